import { as128Bits, type SpanContext } from '../formats/context.js';
import { traceFlagsOf } from '../formats/w3c.js';
import { type Attributes, SPAN_KINDS } from '../model/parts.js';
import type { FinishedSpan, Instrumentation } from '../model/types.js';
import { eventAttributes, hasRemoteParent, secondsAndNanos, statusOf } from './exported.js';
import type { Resource } from './resource.js';

/** Encoded spans of one instrumentation scope. */
export interface ScopeSpans {
  readonly scope: Instrumentation;
  readonly spans: string[];
}

const REMOTENESS_KNOWN = 0x100;
const REMOTE = 0x200;

/** One span in OTLP's JSON encoding. */
export function encodeSpan(span: FinishedSpan): string {
  const { context } = span;
  const status = statusOf(span);
  return JSON.stringify({
    traceId: as128Bits(context.traceId),
    spanId: context.spanId,
    parentSpanId: context.parentId,
    traceState: context.traceState,
    flags: flagsOf(context, hasRemoteParent(span)),
    name: span.name,
    kind: SPAN_KINDS.indexOf(span.kind) + 1,
    startTimeUnixNano: nanosOf(span.startTime),
    endTimeUnixNano: nanosOf(span.startTime + span.duration),
    attributes: keyValuesOf(span.attributes),
    droppedAttributesCount: span.droppedAttributes || undefined,
    events: span.events.map((event) => ({
      timeUnixNano: nanosOf(event.time),
      name: event.name,
      attributes: keyValuesOf(eventAttributes(event)),
    })),
    droppedEventsCount: span.droppedEvents || undefined,
    links: span.links?.map((link) => ({
      traceId: as128Bits(link.context.traceId),
      spanId: link.context.spanId,
      traceState: link.context.traceState,
      flags: flagsOf(link.context, false),
      attributes: keyValuesOf(link.attributes ?? {}),
    })),
    droppedLinksCount: span.droppedLinks || undefined,
    status: status.code === 0 ? {} : status,
  });
}

/** One line of OTLP JSON Lines, holding spans of one service. */
export function encodeLine({ attributes, schemaUrl }: Resource, groups: Iterable<ScopeSpans>): string {
  const resource = JSON.stringify({ attributes: keyValuesOf(attributes) });
  const scopeSpans = Array.from(groups, encodeGroup).join(',');
  return `{"resourceSpans":[{"resource":${resource},"scopeSpans":[${scopeSpans}]${schemaField(schemaUrl)}}]}\n`;
}

export function encodeGroup({ scope: { name, version, schemaUrl }, spans }: ScopeSpans): string {
  return `{"scope":${JSON.stringify({ name, version })},"spans":[${spans.join(',')}]${schemaField(schemaUrl)}}`;
}

function schemaField(schemaUrl: string | undefined): string {
  return schemaUrl ? `,"schemaUrl":${JSON.stringify(schemaUrl)}` : '';
}

function flagsOf(context: SpanContext, isRemote: boolean): number {
  return traceFlagsOf(context) | REMOTENESS_KNOWN | (isRemote ? REMOTE : 0);
}

function nanosOf(milliseconds: number): string {
  const [seconds, nanos] = secondsAndNanos(milliseconds);
  return `${seconds}${String(nanos).padStart(9, '0')}`;
}

function keyValuesOf(attributes: Readonly<Attributes>): object[] {
  return Object.entries(attributes).map(([key, value]) => ({ key, value: anyValueOf(value) }));
}

function anyValueOf(value: unknown): object {
  if (typeof value === 'string') return { stringValue: value };
  if (typeof value === 'boolean') return { boolValue: value };
  if (Array.isArray(value)) return { arrayValue: { values: value.map(anyValueOf) } };
  // The SDK's resources may have holes in their arrays.
  if (typeof value !== 'number') return {};
  // Protobuf's JSON has 64-bit integers, NaN and the infinities as strings.
  if (Number.isSafeInteger(value)) return { intValue: String(value) };
  return { doubleValue: Number.isFinite(value) ? value : String(value) };
}
