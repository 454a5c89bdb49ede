import { type Baggage, type Context, ROOT_CONTEXT, type Span, trace } from '@opentelemetry/api';
import { type Context as AsyncContext, bind, currentContext, read, type Slot } from '../../../lifecycle/context.js';
import type { Values } from '../../../lifecycle/lifecycle.js';
import { hasIds } from '../../formats/context.js';
import type { LiveSpan, Scope } from '../../model/live-span.js';
import type { Guest, Recorder } from '../../model/recorder.js';
import { baggageOf, SetBaggage, writeBaggage } from './baggage.js';
import { BAGGAGE_KEY, SPAN_KEY, SUPPRESS_KEY } from './keys.js';
import { LEFT_OUT, noteSpanAround, wouldDisplaceServer } from './layers.js';
import { ApiSpan } from './span.js';
import { ApiSpanContext, isLive } from './span-context.js';

/** Holds a context of the API for every key but the span's. Under the key of baggage it has a `SetBaggage`. */
const OTHER_KEYS: Slot<Context> = {};

/**
 * One moment of our async context behind the API's `Context`. It is made on demand and never stored there, so the
 * current span exists once for both sides, and contexts form no chain.
 */
export class ApiContext implements Context {
  readonly #recorder: Recorder;
  /** With the IDs of every tracer, so that they return with the span. */
  readonly #origin: AsyncContext | undefined;
  readonly #others: Context;
  /** Its span is the parent itself, with no step to look for. */
  readonly scope: Scope;

  private constructor(recorder: Recorder, origin: AsyncContext | undefined, scope: Scope, others: Context) {
    this.#recorder = recorder;
    this.#origin = origin;
    this.#others = others;
    this.scope = scope;
  }

  static active(recorder: Recorder): ApiContext {
    const origin = currentContext();
    const scope = (origin && read(recorder.slot, origin)) ?? recorder.topScope;
    const deepest = scope.span?.deepest();
    // Without a step the scope stays, since it may hold another object of the API for the same span.
    const here = deepest === undefined || deepest === scope.span ? scope : under(deepest, scope, deepest.apiSpan);
    const others = (origin && read(OTHER_KEYS, origin)) ?? ROOT_CONTEXT;
    return new ApiContext(recorder, origin, here, others);
  }

  /** A context that is not ours, such as one built on `ROOT_CONTEXT`, has no IDs, and takes those of this moment. */
  static from(context: Context | undefined, recorder: Recorder): ApiContext {
    if (context instanceof ApiContext && context.#recorder === recorder) return context;
    const { scope } = ApiContext.active(recorder);
    const given = context ?? ROOT_CONTEXT;
    const baggage = given.getValue(BAGGAGE_KEY) as Baggage | undefined;
    const others = baggage ? given.setValue(BAGGAGE_KEY, new SetBaggage(baggage, scope.traces)) : given;
    return new ApiContext(recorder, currentContext(), withSpan(trace.getSpan(given), scope, recorder), others);
  }

  get isSuppressed(): boolean {
    return suppresses(this.#others);
  }

  getValue(key: symbol): unknown {
    if (key === SPAN_KEY) return this.#span();
    if (key !== BAGGAGE_KEY) return this.#others.getValue(key);
    const { traces } = this.scope;
    const set = setBaggageIn(this.#others, traces);
    return set === undefined ? baggageOf(traces) : set.over(traces);
  }

  setValue(key: symbol, value: unknown): ApiContext {
    const { scope } = this;
    if (key === SPAN_KEY) return this.#with(withSpan(value as Span | undefined, scope, this.#recorder), this.#others);
    const kept = key === BAGGAGE_KEY ? new SetBaggage(value as Baggage | undefined, scope.traces) : value;
    return this.#with(scope, this.#others.setValue(key, kept));
  }

  deleteValue(key: symbol): ApiContext {
    if (key === SPAN_KEY || key === BAGGAGE_KEY) return this.setValue(key, undefined);
    return this.#with(this.scope, this.#others.deleteValue(key));
  }

  /** Our async context in which this one is active. */
  toAsyncContext(): AsyncContext {
    const { slot, topScope } = this.#recorder;
    // Outside any lifecycle and span there is no scope, which is how a client knows to make no span.
    const context = bind(slot, this.scope === topScope ? undefined : this.scope, this.#origin);
    return bind(OTHER_KEYS, this.#others, context);
  }

  #with(scope: Scope, others: Context): ApiContext {
    return new ApiContext(this.#recorder, this.#origin, scope, others);
  }

  #span(): Span | undefined {
    const { apiSpan, span, remote } = this.scope;
    if (apiSpan !== undefined) return apiSpan as Span;
    if (span !== undefined) return ApiSpan.of(span, this.#recorder);
    return remote !== undefined && hasIds(remote) ? trace.wrapSpanContext(new ApiSpanContext(remote)) : undefined;
  }
}

export function guestOf({ report, slot }: Recorder): Guest {
  return {
    isSuppressed: () => suppresses(read(OTHER_KEYS)),
    serverSpanBegins: (span) => noteSpanAround(span, read(slot)?.span),
    baggageHeader(traces) {
      const set = setBaggageIn(read(OTHER_KEYS), traces);
      return set && writeBaggage(set.over(traces), report);
    },
  };
}

function suppresses(others: Context | undefined): boolean {
  return others?.getValue(SUPPRESS_KEY) === true;
}

function setBaggageIn(others: Context | undefined, traces: Values | undefined): SetBaggage | undefined {
  const set = others?.getValue(BAGGAGE_KEY);
  return set instanceof SetBaggage && set.appliesTo(traces) ? set : undefined;
}

function withSpan(apiSpan: Span | undefined, around: Scope, { topScope }: Recorder): Scope {
  if (apiSpan === LEFT_OUT) return around;
  const origin = ApiSpan.originOf(apiSpan);
  if (isLive(origin)) return wouldDisplaceServer(origin, around) ? around : under(origin, around, apiSpan);
  const { reporters, traces } = around;
  if (!apiSpan && traces === undefined && reporters === topScope.reporters) return topScope;
  return { span: undefined, remote: origin, reporters, traces, apiSpan };
}

/** The span as the current one, with the lifecycle of the scope around it and the reporters of both. */
function under(span: LiveSpan, around: Scope, apiSpan: unknown): Scope {
  const hasSameReporters = span.reporters === around.reporters;
  const reporters = hasSameReporters ? span.reporters : [...new Set([...span.reporters, ...around.reporters])];
  return { span, remote: undefined, reporters, traces: around.traces, apiSpan };
}
