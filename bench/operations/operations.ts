import {
  context,
  defaultTextMapGetter,
  defaultTextMapSetter,
  ROOT_CONTEXT,
  SpanKind,
  type Tracer,
  trace,
} from '@opentelemetry/api';
import { W3CTraceContextPropagator } from '@opentelemetry/core';
import { RandomIdGenerator } from '@opentelemetry/sdk-trace';
import { random128 } from 'throughline';
import { registerOpenTelemetry } from 'throughline/opentelemetry';
import { createSpans, type Spans, w3c } from 'throughline/spans';
import { startSdk } from '../support/opentelemetry.js';

/** Sets up, and returns the operation. That returns a number, so that its work cannot be optimised away. */
type SetUp = () => (index: number) => number;

export interface Comparison {
  target: number;
  /** What each call must return. */
  result: number;
  throughline: SetUp;
  OpenTelemetry: SetUp;
}

let finished = 0;

/** How many spans have finished since the last call. */
function takeFinished(): number {
  const count = finished;
  finished = 0;
  return count;
}

const ourSpans = (): Spans => createSpans({ service: 'bench', reporters: [{ report: () => void finished++ }] });

function theirTracer(): Tracer {
  const nothing = async (): Promise<void> => {};
  startSdk({ onStart() {}, onEnd: () => void finished++, forceFlush: nothing, shutdown: nothing });
  return trace.getTracer('bench');
}

function ourTracer(): Tracer {
  registerOpenTelemetry(ourSpans());
  return trace.getTracer('bench');
}

function activeSpans(tracer: Tracer): ReturnType<SetUp> {
  return (index) => {
    tracer.startActiveSpan('root', (root) => {
      root.setAttribute('order', index);
      tracer.startActiveSpan('child', (child) => child.setAttribute('table', 'orders').end());
      root.end();
    });
    return takeFinished();
  };
}

/** The calls that the official ioredis instrumentation makes for one command. */
function commandSpan(tracer: Tracer): ReturnType<SetUp> {
  return (index) => {
    tracer.startActiveSpan('root', (root) => {
      if (trace.getSpan(context.active()) !== undefined) {
        const attributes = { 'db.system.name': 'redis', 'db.query.text': 'get cart', 'server.port': index };
        tracer.startSpan('get', { kind: SpanKind.CLIENT, attributes }).end();
      }
      root.end();
    });
    return takeFinished();
  };
}

const inbound = Array.from({ length: 64 }, () => ({
  // Through bytes, to get a flat string as the HTTP parser makes.
  traceparent: Buffer.from(`00-${random128()}-00f067aa0ba902b7-01`).toString(),
}));

/** Reading a character makes V8 finish a concatenation that it would otherwise put off. */
const dashIn = (headers: Record<string, string>): number => headers.traceparent?.charCodeAt(52) ?? 0;

export const OPERATIONS: Record<string, Comparison> = {
  'a root and a child span, each made current': {
    target: 0.55,
    result: 2,
    throughline() {
      const spans = ourSpans();
      return (index) => {
        spans.span('root', (root) => {
          root.setAttribute('order', index);
          spans.span('child', (child) => void child.setAttribute('table', 'orders'));
        });
        return takeFinished();
      };
    },
    OpenTelemetry: () => activeSpans(theirTracer()),
  },

  'a root and a child span, the parent passed by hand': {
    target: 0.55,
    result: 2,
    throughline() {
      const spans = ourSpans();
      return (index) => {
        const root = spans.open('root').setAttribute('order', index);
        spans.open('child', { parent: root }).setAttribute('table', 'orders').end();
        root.end();
        return takeFinished();
      };
    },
    OpenTelemetry() {
      const tracer = theirTracer();
      return (index) => {
        const root = tracer.startSpan('root').setAttribute('order', index);
        tracer.startSpan('child', undefined, trace.setSpan(ROOT_CONTEXT, root)).setAttribute('table', 'orders').end();
        root.end();
        return takeFinished();
      };
    },
  },

  'a root and a child span through @opentelemetry/api, each made current': {
    target: 0.6,
    result: 2,
    throughline: () => activeSpans(ourTracer()),
    OpenTelemetry: () => activeSpans(theirTracer()),
  },

  "a root and a database call's span through @opentelemetry/api": {
    target: 0.6,
    result: 2,
    throughline: () => commandSpan(ourTracer()),
    OpenTelemetry: () => commandSpan(theirTracer()),
  },

  'traceparent read and written': {
    target: 0.5,
    result: '-'.charCodeAt(0),
    throughline: () => (index) => {
      const headers = {};
      w3c.write(w3c.read(inbound[index % 64] ?? {}) ?? {}, headers);
      return dashIn(headers);
    },
    OpenTelemetry() {
      const propagator = new W3CTraceContextPropagator();
      return (index) => {
        const headers = {};
        const extracted = propagator.extract(ROOT_CONTEXT, inbound[index % 64], defaultTextMapGetter);
        propagator.inject(extracted, headers, defaultTextMapSetter);
        return dashIn(headers);
      };
    },
  },

  'a 128-bit ID': {
    target: 1,
    result: 32,
    throughline: () => () => random128().length,
    OpenTelemetry() {
      const generator = new RandomIdGenerator();
      return () => generator.generateTraceId().length;
    },
  },
};
