import type { ErrorHandler } from '../support/guard.js';
import type { LowerCaseHeaders } from '../values/seed.js';
import type { Slot } from './context.js';
import type { Lifecycle } from './lifecycle.js';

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
  /** The headers to read from a seed. */
  readonly headerNames: readonly string[];
  /** Called by `build()` with the tracer's error handler. */
  install(report: ErrorHandler): void;
  /** The scope of a lifecycle that no request began. */
  begin(lifecycle: Lifecycle, headers: LowerCaseHeaders | undefined): Scope;
  /** `headers` is `undefined` when the request is not trusted. */
  serve(lifecycle: Lifecycle, headers: LowerCaseHeaders | undefined, request: ServedRequest): ServerObserver<Scope>;
  call(scope: Scope, method: string, url: URL | undefined): ClientObserver;
  /** A scope in which the span that is current now stays current, although its step may end. */
  capture(scope: Scope): Scope;
  /** Writes the headers that let other code continue from this scope. */
  carry(scope: Scope, carrier: Record<string, string>): void;
  addLogFields(scope: Scope, add: (key: 'trace_id' | 'span_id', value: string) => void): void;
}

export interface Connection {
  readonly remoteAddress?: string | undefined;
  readonly remotePort?: number | undefined;
  readonly localAddress?: string | undefined;
  readonly localPort?: number | undefined;
  readonly encrypted?: boolean | undefined;
}

export interface ServedRequest {
  readonly method: string;
  /** As in the request line, query included. */
  readonly target: string;
  readonly httpVersion: string;
  readonly headers: LowerCaseHeaders;
  readonly connection: Connection | undefined;
  /** The route template, once the framework has matched one. It reaches `req`, so it is dropped at the end. */
  readonly route: (() => string | undefined) | undefined;
}

export interface ServerObserver<Scope = unknown> {
  readonly scope: Scope;
  /** The framework caught an error. Whether the request failed is up to the status. */
  caught(error: unknown): void;
  /** `status` is `undefined` when the connection closed before the response was complete. */
  end(status: number | undefined): void;
}

export interface ClientObserver {
  /** The span headers to send, less each format of which the caller set a header. */
  headers(callerSet: (name: string) => boolean): Record<string, string>;
  /** `body` is the response's body if that is a stream which may still fail. */
  responded(status: number, body: unknown, connection: Connection | undefined): void;
  failed(error: unknown): void;
}
