import { createTraceState } from '@opentelemetry/api';
import type { Resource } from '@opentelemetry/resources';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import { as128Bits } from '../formats/context.js';
import { type FinishedSpan, SPAN_KINDS } from '../model/types.js';
import { errorText, eventAttributes, SCOPE_NAME, STATUS_ERROR, secondsAndNanos } from '../reporters/exported.js';

const SAMPLED = 1;
// Shared, because what a span holds while it waits for its batch is copied by each young collection.
const UNSET = Object.freeze({ code: 0 });
const NO_LINKS: ReadableSpan['links'] = [];
/** One object for all spans, because exporters group by its identity. */
const instrumentationScope = { name: SCOPE_NAME };

/** A span in the shape that OpenTelemetry's exporters read. */
export function toReadableSpan(span: FinishedSpan, resource: Resource): ReadableSpan {
  const { spanId, parentId, traceState } = span.context;
  const traceId = as128Bits(span.context.traceId);
  const context = {
    traceId,
    spanId,
    traceFlags: SAMPLED,
    traceState: traceState ? createTraceState(traceState) : undefined,
  };
  return {
    name: span.name,
    kind: SPAN_KINDS.indexOf(span.kind),
    spanContext: () => context,
    parentSpanContext: parentId ? { traceId, spanId: parentId, traceFlags: SAMPLED, isRemote: span.isRoot } : undefined,
    startTime: secondsAndNanos(span.startTime),
    endTime: secondsAndNanos(span.startTime + span.duration),
    duration: secondsAndNanos(span.duration),
    status: span.error ? { code: STATUS_ERROR, message: errorText(span.error) } : UNSET,
    attributes: span.attributes as ReadableSpan['attributes'],
    events: span.events.map((event) => ({
      name: event.name,
      time: secondsAndNanos(event.time),
      attributes: eventAttributes(event) as ReadableSpan['attributes'],
    })),
    links: NO_LINKS,
    ended: true,
    resource,
    instrumentationScope,
    droppedAttributesCount: span.droppedAttributes,
    droppedEventsCount: span.droppedEvents,
    droppedLinksCount: 0,
  };
}
