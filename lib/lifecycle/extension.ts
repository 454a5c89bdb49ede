import type { ErrorHandler } from '../support/guard.js';
import type { Offer } from '../values/schema.js';
import type { Call, ClientObserver } from './called.js';
import type { Slot } from './context.js';
import type { Values } from './lifecycle.js';
import type { Served, ServerObserver } from './served.js';

export const EXTENSION: unique symbol = Symbol('throughline.extension');

/** What `builder.use()` takes: the result of `createSpans`. */
export interface TracerPlugin {
  readonly [EXTENSION]: Extension;
}

/**
 * All that the IDs layer and the integrations know of spans, so that they never load span code.
 * A "scope" is whatever the extension keeps in its slot; nobody else looks inside.
 */
export interface Extension<Scope = unknown> {
  readonly slot: Slot<Scope>;
  /** The headers of the span formats, in lower case. */
  readonly headerNames: readonly string[];
  /** Called by `build()` with the tracer's error handler. */
  install(report: ErrorHandler): void;
  /** The scope in which a new lifecycle begins. */
  begin(values: Values, offer: Offer): Scope;
  /** Settles a new scope's trace ID now: the caller's, or else `suggested` if that is one, or else a new one. */
  fixTraceId(scope: Scope, suggested: string | undefined): { scope: Scope; traceId: string };
  /** The scope in which a copy of a lifecycle goes on. */
  resume(scope: Scope, values: Values): Scope;
  serve(scope: Scope, served: Served): ServerObserver<Scope>;
  call(scope: Scope, call: Call): ClientObserver;
  /** A scope in which the span that is current now stays current, although its step may end. None while suppressed. */
  capture(scope: Scope): Scope | undefined;
  /** The `baggage` header to send in place of the lifecycle's, if a captured scope has one. Empty: send none. */
  baggageOf(scope: Scope): string | undefined;
  /** Writes the headers that let other code continue from this scope. */
  carry(scope: Scope, carrier: Record<string, string>): void;
  addLogFields(scope: Scope, add: (key: 'trace_id' | 'span_id', value: string) => void): void;
}
