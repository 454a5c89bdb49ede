import { read } from '../lifecycle/context.js';
import type { Extension } from '../lifecycle/extension.js';
import type { Values } from '../lifecycle/lifecycle.js';
import type { ErrorHandler } from '../support/guard.js';
import { BAGGAGE } from '../values/baggage.js';
import type { Offer } from '../values/schema.js';
import { as128Bits, hasIds, type PartialContext } from './formats/context.js';
import type { Propagation } from './formats/propagation.js';
import type { Scope } from './model/live-span.js';
import type { Recorder } from './model/recorder.js';
import { observers } from './observers.js';

export interface SpansExtension extends Extension<Scope> {
  readonly recorder: Recorder;
  readonly propagation: Propagation;
}

/** Joins spans to a tracer, and through it to the integrations. */
export function spansExtension(
  recorder: Recorder,
  propagation: Propagation,
  install: (report: ErrorHandler) => void,
): SpansExtension {
  function readRemote(headers: Offer['headers']): PartialContext | undefined {
    const remote = headers && propagation.read(headers);
    if (headers && remote === undefined && propagation.isAnyPresent(headers)) recorder.limiter.drops.contexts++;
    return remote;
  }

  return {
    recorder,
    propagation,
    slot: recorder.slot,
    headerNames: propagation.headerNames,
    install,
    ...observers(recorder, propagation),
    begin(values, { seeded, headers }) {
      // A new lifecycle has no part in the span around it, but `withReporter` still covers it.
      const { reporters } = read(recorder.slot) ?? recorder.topScope;
      return { span: undefined, remote: readRemote(seeded) ?? readRemote(headers), reporters, traces: only(values) };
    },
    fixTraceId(scope, suggested) {
      const remote = recorder.starter.withTraceId(scope.remote, suggested);
      return { scope: { ...scope, remote }, traceId: as128Bits(remote.traceId) };
    },
    resume: ({ span, remote, reporters }, values) => ({ span, remote, reporters, traces: only(values) }),
    capture(scope) {
      if (recorder.guest?.isSuppressed()) return undefined;
      const { span, remote, reporters, traces } = scope;
      const deepest = span?.deepest();
      const baggage = recorder.guest?.baggageHeader(traces);
      if (deepest === span && baggage === scope.baggage) return scope;
      return { span: deepest, remote, reporters, traces, baggage };
    },
    baggageOf: (scope) => scope.baggage,
    carry(scope, carrier) {
      scope.span?.place.decide();
      const context = contextOf(scope);
      if (context !== undefined) Object.assign(carrier, propagation.write(context));
      if (scope.baggage === '') delete carrier[BAGGAGE];
      else if (scope.baggage !== undefined) carrier[BAGGAGE] = scope.baggage;
    },
    addLogFields(scope, add) {
      const context = contextOf(scope);
      if (context?.traceId !== undefined) add('trace_id', context.traceId);
      if (context !== undefined && hasIds(context)) add('span_id', context.spanId);
    },
  };
}

function contextOf({ span, remote }: Scope): PartialContext | undefined {
  return span?.context ?? remote;
}

/** Not the lifecycle itself, which leads to its scope: a chain of preserved tasks would keep them all. */
function only({ names, values, fields }: Values): Values {
  return { names, values, fields };
}
