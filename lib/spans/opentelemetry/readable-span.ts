import { as128Bits, type SpanContext } from '../formats/context.js';
import { traceFlagsOf } from '../formats/w3c.js';
import { SPAN_KINDS } from '../model/parts.js';
import type { FinishedSpan, Instrumentation } from '../model/types.js';
import {
  eventAttributes,
  hasRemoteParent,
  OUR_SCOPE,
  scopeKeyOf,
  secondsAndNanos,
  statusOf,
} from '../reporters/exported.js';
import type { Resources } from '../reporters/resource.js';
import {
  type ReadableAttributes,
  type ReadableContext,
  ReadableResource,
  type ReadableSpan,
  readableTraceState,
} from './sdk-shapes.js';

/** Spans as OpenTelemetry's exporters read them. Those group by the identity of resource and scope. */
export function toReadableSpans(spans: readonly FinishedSpan[], resources: Resources): ReadableSpan[] {
  const byService = new Map<string, ReadableResource>();
  const scopes = new Map<string, Instrumentation>();

  function resourceOf(service: string): ReadableResource {
    const { attributes, schemaUrl } = resources.of(service);
    const resource = new ReadableResource(attributes, schemaUrl);
    byService.set(service, resource);
    return resource;
  }

  function shared(scope: Instrumentation): Instrumentation {
    const key = scopeKeyOf(scope);
    if (!scopes.has(key)) scopes.set(key, scope);
    return scopes.get(key) as Instrumentation;
  }

  return spans.map((span) => {
    const { service, instrumentation } = span;
    const resource = byService.get(service) ?? resourceOf(service);
    return toReadableSpan(span, resource, instrumentation === undefined ? OUR_SCOPE : shared(instrumentation));
  });
}

function toReadableSpan(span: FinishedSpan, resource: ReadableResource, scope: Instrumentation): ReadableSpan {
  const { parentId } = span.context;
  const context = toReadableContext(span.context);
  const { traceId, traceFlags } = context;
  return {
    name: span.name,
    kind: SPAN_KINDS.indexOf(span.kind),
    spanContext: () => context,
    parentSpanContext: parentId
      ? { traceId, spanId: parentId, traceFlags, isRemote: hasRemoteParent(span) }
      : undefined,
    parentSpanId: parentId,
    startTime: secondsAndNanos(span.startTime),
    endTime: secondsAndNanos(span.startTime + span.duration),
    duration: secondsAndNanos(span.duration),
    status: statusOf(span),
    attributes: span.attributes as ReadableAttributes,
    events: span.events.map((event) => ({
      name: event.name,
      time: secondsAndNanos(event.time),
      attributes: eventAttributes(event) as ReadableAttributes,
    })),
    links:
      span.links?.map((link) => ({
        context: toReadableContext(link.context),
        attributes: link.attributes as ReadableAttributes | undefined,
      })) ?? [],
    ended: true,
    resource,
    instrumentationScope: scope,
    instrumentationLibrary: scope,
    droppedAttributesCount: span.droppedAttributes,
    droppedEventsCount: span.droppedEvents,
    droppedLinksCount: span.droppedLinks ?? 0,
  };
}

function toReadableContext(context: SpanContext): ReadableContext {
  const { traceId, spanId, traceState } = context;
  return {
    traceId: as128Bits(traceId),
    spanId,
    traceFlags: traceFlagsOf(context),
    traceState: traceState ? readableTraceState(traceState) : undefined,
  };
}
