import { type Axis, isSpan, type LogRow, type PageData, type Row, type SpanRow } from './data.js';

/** The fields that most spans lack come last. */
const BLANK_SPAN: Record<keyof SpanRow, unknown> = {
  depth: undefined,
  service: undefined,
  label: undefined,
  id: undefined,
  name: undefined,
  kind: undefined,
  start: undefined,
  total: undefined,
  self: undefined,
  resource: undefined,
  attributes: undefined,
  events: undefined,
  critical: undefined,
  alone: undefined,
  error: undefined,
  links: undefined,
  slow: undefined,
  open: undefined,
};
const SPAN_FIELDS = Object.keys(BLANK_SPAN) as (keyof SpanRow)[];

/** A span is stored as its values alone, since the keys would be half of a large page. */
export type PackedRow = readonly unknown[] | LogRow;

export interface Batch {
  /** Which trace its rows belong to. */
  readonly trace: number;
  readonly rows: readonly PackedRow[];
  /** Those that its rows are the first to use. */
  readonly texts: readonly string[];
}

/** `PageData` as the file has it. */
export interface StoredPage extends Pick<PageData, 'colours' | 'resources'> {
  readonly batches: readonly Batch[];
  /** Of each trace. */
  readonly axes: readonly Axis[];
}

export function unpackPage({ batches, axes, colours, resources }: StoredPage): PageData {
  const traces = axes.map((axis) => ({ axis, rows: [] as Row[] }));
  for (const { trace, rows } of batches) traces[trace]?.rows.push(...rows.map(unpack));
  return { traces, texts: batches.flatMap(({ texts }) => texts), colours, resources };
}

export function pack(row: Row): PackedRow {
  if (!isSpan(row)) return row;
  const values = SPAN_FIELDS.map((field) => row[field]);
  return values.slice(0, values.findLastIndex((value) => value !== undefined) + 1);
}

function unpack(packed: PackedRow): Row {
  if ('depth' in packed) return packed;
  const span = { ...BLANK_SPAN };
  // JSON has turned `undefined` into `null`.
  for (const [at, field] of SPAN_FIELDS.entries()) span[field] = packed[at] ?? undefined;
  return span as SpanRow;
}
