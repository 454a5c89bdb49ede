import { isAllZero } from '../../generators/ids.js';
import { textOfBytes } from '../../values/header-value.js';

/** Where a span stands in its trace. IDs are lower-case hex. */
export interface SpanContext {
  /** 32 digits, or 16. */
  readonly traceId: string;
  /** 16 digits. */
  readonly spanId: string;
  readonly parentId?: string | undefined;
  /** Absent: undecided. */
  readonly sampled?: boolean | undefined;
  readonly debug?: boolean | undefined;
  /** W3C's promise that the trace ID's low 56 bits are random. */
  readonly random?: boolean | undefined;
  /** W3C's `tracestate`. */
  readonly traceState?: string | undefined;
  /** Further fields of an X-Ray header, such as `Lineage=…`, joined by `;`. */
  readonly xrayFields?: string | undefined;
}

/** What a header may hold: a trace without a span, or only a sampling decision. */
export type PartialContext = Partial<SpanContext>;

export type Writable<T> = { -readonly [Key in keyof T]: T[Key] };

export interface WireFormat {
  /** The headers it uses, in lower case. Seeds are searched for these. */
  readonly headers?: readonly string[];
  /** Takes a record with lower-case keys. `undefined` if the format is absent or malformed. */
  read(headers: Readonly<Record<string, unknown>>): PartialContext | undefined;
  write(context: PartialContext, headers: Record<string, unknown>): void;
}

const SPAN_ID = /^[0-9a-f]{16}$/;
const TRACE_ID = /^(?:[0-9a-f]{16}){1,2}$/;

export const isSpanId = (id: unknown): id is string => typeof id === 'string' && SPAN_ID.test(id) && !isAllZero(id);
export const isTraceId = (id: unknown): id is string => typeof id === 'string' && TRACE_ID.test(id) && !isAllZero(id);

/** False for a partial context, and for that of the do-nothing span. */
export function hasIds(context: PartialContext): context is SpanContext {
  return context.traceId !== undefined && context.spanId !== undefined && !isAllZero(context.spanId);
}

/**
 * Chooses between what two formats read: the first that names a trace, or else the first. A bare sampling flag that loses
 * still decides for a winner that is undecided.
 */
export function fuller(
  first: PartialContext | undefined,
  second: PartialContext | undefined,
): PartialContext | undefined {
  if (first === undefined || second === undefined) return first ?? second;
  const [winner, loser] =
    first.traceId === undefined && second.traceId !== undefined ? [second, first] : [first, second];
  const isDecided = winner.sampled !== undefined || winner.debug;
  if (isDecided || loser.traceId !== undefined || loser.sampled === undefined) return winner;
  return { ...winner, sampled: loser.sampled, ...(loser.debug && { debug: true }) };
}

export function as128Bits(traceId: string): string {
  return traceId.padStart(32, '0');
}

/** A header as Node gives it: one string, with repeats joined by commas. */
export function headerText(value: unknown): string | undefined {
  if (typeof value === 'string') return value;
  if (value instanceof Uint8Array) return textOfBytes(value);
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  return Array.isArray(value)
    ? value.map((item) => (Array.isArray(item) ? '' : headerText(item))).join(',')
    : undefined;
}

/** The first of a repeated header, trimmed; `undefined` if that is empty. */
export function firstHeader(value: unknown): string | undefined {
  return headerText(value)?.split(',', 1)[0]?.trim() || undefined;
}
