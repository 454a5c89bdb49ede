import { context, propagation, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { CompositePropagator, W3CBaggagePropagator, W3CTraceContextPropagator } from '@opentelemetry/core';
import { TracerProvider } from '@opentelemetry/sdk-trace';
import { registerOpenTelemetry } from 'throughline/opentelemetry';
import { afterTest } from './network.js';
import { withSpans } from './spans.js';

/** `withSpans`, serving `@opentelemetry/api` until the test ends. `otel` is a tracer of that API. */
export function withApi(...args) {
  const tracing = withSpans(...args);
  const undo = registerOpenTelemetry(tracing.spans);
  afterTest(undo);
  return { ...tracing, undo, otel: trace.getTracer('library') };
}

/** Registers the real SDK until the test ends, or until `undo`. */
export function withSdk(...processors) {
  const finished = [];
  const nothing = async () => {};
  const collector = { onStart() {}, onEnd: (span) => finished.push(span), forceFlush: nothing, shutdown: nothing };
  trace.setGlobalTracerProvider(new TracerProvider({ spanProcessors: [...processors, collector] }));
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  propagation.setGlobalPropagator(
    new CompositePropagator({ propagators: [new W3CTraceContextPropagator(), new W3CBaggagePropagator()] }),
  );
  const undo = () => {
    for (const api of [trace, context, propagation]) api.disable();
  };
  afterTest(undo);
  return { finished, undo };
}

export function injected(from = context.active()) {
  const carrier = {};
  propagation.inject(from, carrier);
  return carrier;
}
