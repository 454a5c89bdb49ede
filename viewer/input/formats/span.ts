import type { Attributes, SpanEvent, SpanKind, SpanLink } from '../../../lib/spans/model/parts.js';

const HEX = /^[0-9a-f]{1,32}$/i;
const BASE64_ID = /^[\w+/-]+=+$/;
const LATEST_TIME = 2 ** 64 / 1e6;

/** Spans that a file describes together. Their resource or processes are filled in late if they follow the spans. */
export interface Group {
  context: string | undefined;
}

/** The process that recorded a span, as far as the file tells. */
export interface Origin {
  readonly service: string | undefined;
  /** Its machine's address or name. */
  readonly host: string | undefined;
  readonly port?: number | undefined;
  readonly resource: Readonly<Attributes> | undefined;
}

/** A span with only what is needed to choose among traces read so far. */
export interface FileSpan {
  readonly traceId: string;
  readonly duration: number;
  /** Where its origin is described, if not in the span itself, and under which key. */
  readonly group?: Group | undefined;
  readonly process?: string | undefined;
  read(): SpanRecord;
}

/** What one record says of a span, in any format. Times are in milliseconds. */
export interface SpanRecord {
  id: string;
  parentId: string | undefined;
  name: string;
  kind: SpanKind | undefined;
  startTime: number | undefined;
  /** `undefined` if it has not ended. */
  duration: number | undefined;
  error: string | undefined;
  attributes: Readonly<Attributes>;
  events: readonly SpanEvent[];
  links: readonly SpanLink[] | undefined;
  /** Zipkin's mark on a server span that has its client's ID. `undefined` in formats that send each span whole. */
  isShared: boolean | undefined;
  /** Not to be called before the span's group has been read. */
  origin: () => Origin;
}

export const serviceOf = ({ origin }: SpanRecord): string => origin().service ?? 'unknown service';

/** Hex, which Jaeger and Zipkin may write without leading zeros, or the base64 of a plain protobuf printer. */
export function idOf(value: unknown, digits: 16 | 32): string | undefined {
  if (typeof value !== 'string') return undefined;
  if (HEX.test(value)) return value.toLowerCase().padStart(digits, '0');
  return BASE64_ID.test(value) ? Buffer.from(value, 'base64').toString('hex').padStart(digits, '0') : undefined;
}

export function parentIdOf(value: unknown): string | undefined {
  const id = idOf(value, 16);
  return id !== undefined && /[^0]/.test(id) ? id : undefined;
}

export function linkOf(trace: unknown, span: unknown, attributes: Attributes): SpanLink[] {
  const [traceId, spanId] = [idOf(trace, 32), idOf(span, 16)];
  return traceId && spanId ? [{ context: { traceId, spanId }, attributes }] : [];
}

export function validTime(milliseconds: number): number | undefined {
  return milliseconds >= 0 && milliseconds < LATEST_TIME ? milliseconds : undefined;
}

export function fromMicroseconds(value: unknown): number | undefined {
  return typeof value === 'number' || typeof value === 'string' ? validTime(Number(value) / 1000) : undefined;
}
