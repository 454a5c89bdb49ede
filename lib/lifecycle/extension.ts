import type { ErrorHandler } from '../support/guard.js';
import { show } from '../support/options.js';
import { shared } from '../support/shared.js';
import type { Offer } from '../values/schema.js';
import type { Call, ClientObserver } from './called.js';
import type { Slot } from './context.js';
import type { Values } from './lifecycle.js';
import type { Served, ServerObserver } from './served.js';

/** What `builder.use()` takes: the result of `createSpans`. It is typed by shape, so that any copy's will do. */
export type TracerPlugin = Record<'span' | 'withReporter', (...args: never[]) => unknown>;

/** The extension behind each result of `createSpans`. */
export const extensions = shared('extensions', () => new WeakMap<object, Extension>());

export function extensionOf(subject: string, spans: TracerPlugin): Extension {
  const extension = extensions().get(spans);
  if (extension !== undefined) return extension;
  throw new TypeError(`${subject} must be the result of createSpans(), but is ${show(spans)}.`);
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
