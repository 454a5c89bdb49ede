import { as128Bits } from '../../lib/spans/formats/context.js';
import { type Attributes, type AttributeValue, SLOW, SPAN_KINDS, type SpanEvent } from '../../lib/spans/model/types.js';
import { EVENT_DURATION, STATUS_ERROR } from '../../lib/spans/reporters/exported.js';
import type { SpanData } from '../../lib/spans/trees/tree.js';
import type { ResourceText } from './scanner.js';

type Json = Readonly<Record<string, unknown>>;

const HEX = /^[0-9a-f]+$/i;
const BASE64_ID = /^[\w+/-]+=+$/;

/** A span as a file has it, with only what is needed to choose among traces read so far. */
export interface FileSpan {
  readonly traceId: string;
  readonly startTime: number;
  readonly duration: number;
  readonly fields: Json;
  readonly resource: ResourceText;
}

/** `undefined` for what is not a span. */
export function parseSpan(json: string, resource: ResourceText): FileSpan | undefined {
  const fields = parseObject(json);
  const traceId = idOf(fields.traceId);
  const startTime = millisecondsOf(fields.startTimeUnixNano);
  if (traceId === undefined || startTime === undefined || typeof fields.spanId !== 'string') return undefined;
  const duration = Math.max(0, (millisecondsOf(fields.endTimeUnixNano) ?? 0) - startTime);
  return { traceId: as128Bits(traceId), startTime, duration, fields, resource };
}

export function hasValue({ fields }: FileSpan, wanted: string): boolean {
  return listOf(fields.attributes).some(({ value }) => [plainValueOf(value)].flat().includes(wanted));
}

export function hasFailed({ fields }: FileSpan): boolean {
  const { code } = objectOf(fields.status);
  return code === STATUS_ERROR || code === 'STATUS_CODE_ERROR';
}

function serviceOf({ json }: ResourceText): string {
  return textOf(attributesOf(parseObject(json ?? '').attributes)['service.name'] ?? 'unknown service');
}

export function toSpanData(span: FileSpan): { data: SpanData; parentId: string | undefined } {
  const { fields } = span;
  const attributes = attributesOf(fields.attributes);
  const kind = SPAN_KINDS.find(
    (name, index) => fields.kind === index + 1 || fields.kind === `SPAN_KIND_${name.toUpperCase()}`,
  );
  const data: SpanData = {
    id: idOf(fields.spanId) ?? '',
    name: textOf(fields.name ?? ''),
    service: serviceOf(span.resource),
    kind: kind ?? 'internal',
    startTime: span.startTime,
    totalTime: span.duration,
    open: !millisecondsOf(fields.endTimeUnixNano),
    slow: attributes[SLOW] === true,
    error: hasFailed(span)
      ? textOf(objectOf(fields.status).message || attributes['error.type'] || 'failed')
      : undefined,
    attributes,
    events: listOf(fields.events).map((event) => eventOf(event, span.startTime)),
    children: [],
  };
  const parentId = idOf(fields.parentSpanId);
  return { data, parentId: parentId !== undefined && /[^0]/.test(parentId) ? parentId : undefined };
}

function eventOf(event: Json, fallbackTime: number): SpanEvent {
  const { [EVENT_DURATION]: duration, ...attributes } = attributesOf(event.attributes);
  return {
    name: textOf(event.name ?? ''),
    time: millisecondsOf(event.timeUnixNano) ?? fallbackTime,
    duration: typeof duration === 'number' ? duration : undefined,
    attributes,
  };
}

/** OTLP has hex, but a plain protobuf printer writes base64. */
function idOf(value: unknown): string | undefined {
  if (typeof value !== 'string') return undefined;
  if (HEX.test(value)) return value.toLowerCase();
  return BASE64_ID.test(value) ? Buffer.from(value, 'base64').toString('hex') : undefined;
}

function millisecondsOf(nanos: unknown): number | undefined {
  let milliseconds = Number.NaN;
  if (typeof nanos === 'number') milliseconds = nanos / 1e6;
  // In two parts, because the whole has more digits than a number holds.
  if (typeof nanos === 'string') milliseconds = Number(nanos.slice(0, -6)) + Number(nanos.slice(-6)) / 1e6;
  return milliseconds >= 0 && milliseconds < 2 ** 64 / 1e6 ? milliseconds : undefined;
}

function attributesOf(keyValues: unknown): Attributes {
  return Object.fromEntries(listOf(keyValues).map(({ key, value }) => [textOf(key), plainValueOf(value)]));
}

function plainValueOf(anyValue: unknown): AttributeValue {
  const { stringValue, boolValue, intValue, doubleValue, arrayValue, ...other } = objectOf(anyValue);
  if (typeof stringValue === 'string') return stringValue;
  if (typeof boolValue === 'boolean') return boolValue;
  if (intValue !== undefined)
    return Number.isSafeInteger(Number(textOf(intValue))) ? Number(intValue) : textOf(intValue);
  if (doubleValue !== undefined) return Number(textOf(doubleValue));
  if (arrayValue === undefined) return textOf(Object.values(other)[0] ?? '');
  return listOf(objectOf(arrayValue).values).map((item) =>
    item.arrayValue ? textOf(item) : plainValueOf(item),
  ) as string[];
}

function textOf(value: unknown): string {
  try {
    return typeof value === 'object' ? JSON.stringify(value) : String(value);
  } catch {
    return '(too deeply nested)';
  }
}

function parseObject(json: string): Json {
  try {
    return objectOf(JSON.parse(json));
  } catch {
    return {};
  }
}

function objectOf(value: unknown): Json {
  return typeof value === 'object' && value !== null ? (value as Json) : {};
}

function listOf(value: unknown): Json[] {
  return Array.isArray(value) ? value.map(objectOf) : [];
}
