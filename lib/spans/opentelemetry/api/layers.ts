import { INVALID_SPAN_CONTEXT, type Span, trace } from '@opentelemetry/api';
import type { LiveSpan, Scope } from '../../model/live-span.js';

/*
 * The instrumentations for routers put a span around each layer, and restore its parent when the layer calls `next`.
 * They count on a server span that is there before the first layer. Ours begins inside one, so left alone they would
 * begin traces of their own ahead of it, and then restore one of their spans in its place.
 */

/** Those for Express, Koa and Hapi look for a parent themselves. */
const HEEDLESS_OF_PARENT: ReadonlySet<string> = new Set([
  '@opentelemetry/instrumentation-router',
  '@opentelemetry/instrumentation-connect',
  '@opentelemetry/instrumentation-restify',
]);

/** Stands for a span that was left out. Making it current changes nothing. */
export const LEFT_OUT: Span = trace.wrapSpanContext(INVALID_SPAN_CONTEXT);

/** For a server span: the ID of the trace that was current where it began. */
const tracesAround = new WeakMap<LiveSpan, string>();

export function isLayerWithoutParent(instrumentation: string, { span, remote }: Scope): boolean {
  return span === undefined && remote === undefined && HEEDLESS_OF_PARENT.has(instrumentation);
}

export function noteSpanAround(server: LiveSpan, around: LiveSpan | undefined): void {
  if (around !== undefined) tracesAround.set(server, around.context.traceId);
}

/** Whether `span` is from before the server span that is current in `scope`. */
export function wouldDisplaceServer(span: LiveSpan, scope: Scope): boolean {
  if (scope.span === undefined || span.traces === scope.span.traces) return false;
  return tracesAround.get(scope.span) === span.context.traceId;
}
