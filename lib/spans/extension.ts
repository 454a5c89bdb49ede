import { read } from '../lifecycle/context.js';
import type { Extension } from '../lifecycle/extension.js';
import type { Lifecycle } from '../lifecycle/lifecycle.js';
import type { ErrorHandler } from '../support/guard.js';
import type { LowerCaseHeaders } from '../values/seed.js';
import { hasIds, type PartialContext } from './formats/context.js';
import type { Propagation } from './formats/propagation.js';
import { ClientSpan } from './http/client-span.js';
import { ServerSpan } from './http/server-span.js';
import type { Scope } from './model/live-span.js';
import type { Recorder } from './model/recorder.js';

/** Joins spans to a tracer, and through it to the integrations. */
export function spansExtension(
  recorder: Recorder,
  propagation: Propagation,
  install: (report: ErrorHandler) => void,
): Extension<Scope> {
  /** A new lifecycle has no part in the span around it, but `withReporter` still covers it. */
  function begin({ names, values }: Lifecycle, headers: LowerCaseHeaders | undefined): Scope {
    const remote = headers && propagation.read(headers);
    if (headers && remote === undefined && propagation.isAnyPresent(headers)) recorder.limiter.drops.contexts++;
    const { reporters } = read(recorder.slot) ?? recorder.topScope;
    return { span: undefined, remote, reporters, traces: { names, values } };
  }

  return {
    slot: recorder.slot,
    headerNames: propagation.headerNames,
    install,
    begin,
    serve: (lifecycle, headers, request) => new ServerSpan(recorder, begin(lifecycle, headers), request),
    call: (scope, method, url) => new ClientSpan(recorder, propagation, scope, method, url),
    capture(scope) {
      const { span, remote, reporters, traces } = scope;
      const deepest = span?.deepest();
      return deepest === span ? scope : { span: deepest, remote, reporters, traces };
    },
    carry(scope, carrier) {
      scope.span?.decide();
      const context = contextOf(scope);
      if (context !== undefined) Object.assign(carrier, propagation.write(context));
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
