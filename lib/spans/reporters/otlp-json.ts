import { as128Bits } from '../formats/context.js';
import { type Attributes, type AttributeValue, type FinishedSpan, SPAN_KINDS } from '../model/types.js';
import { errorText, eventAttributes, SCOPE_NAME, STATUS_ERROR, secondsAndNanos } from './exported.js';

/** One span in OTLP's JSON encoding. */
export function encodeSpan(span: FinishedSpan): string {
  const { context, error } = span;
  return JSON.stringify({
    traceId: as128Bits(context.traceId),
    spanId: context.spanId,
    parentSpanId: context.parentId,
    traceState: context.traceState,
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
    status: error ? { code: STATUS_ERROR, message: errorText(error) } : {},
  });
}

/** One line of OTLP JSON Lines, holding encoded spans of one service. */
export function encodeLine(service: string, spans: readonly string[]): string {
  const resource = JSON.stringify({ attributes: keyValuesOf({ 'service.name': service }) });
  const scopeSpans = `[{"scope":{"name":"${SCOPE_NAME}"},"spans":[${spans.join(',')}]}]`;
  return `{"resourceSpans":[{"resource":${resource},"scopeSpans":${scopeSpans}}]}\n`;
}

function nanosOf(milliseconds: number): string {
  const [seconds, nanos] = secondsAndNanos(milliseconds);
  return `${seconds}${String(nanos).padStart(9, '0')}`;
}

function keyValuesOf(attributes: Readonly<Attributes>): object[] {
  return Object.entries(attributes).map(([key, value]) => ({ key, value: anyValueOf(value) }));
}

function anyValueOf(value: AttributeValue): object {
  if (typeof value === 'string') return { stringValue: value };
  if (typeof value === 'boolean') return { boolValue: value };
  if (typeof value !== 'number') return { arrayValue: { values: value.map(anyValueOf) } };
  // Protobuf's JSON has 64-bit integers, NaN and the infinities as strings.
  if (Number.isSafeInteger(value)) return { intValue: String(value) };
  return { doubleValue: Number.isFinite(value) ? value : String(value) };
}
