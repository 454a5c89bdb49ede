import type { Connection, Message, RpcCall } from './served.js';

/* What a client tells spans about a call. */

export interface HttpCall {
  readonly protocol: 'http';
  /** As it is sent. */
  readonly method: string;
  readonly url: URL | undefined;
  /** How often the same request has been sent before. */
  readonly resendCount?: number | undefined;
  /** The caller's. It tells a cancellation from a failure, since a client may throw anything for either. */
  readonly signal?: { readonly aborted: boolean; readonly reason?: unknown } | null | undefined;
}

export type Call = HttpCall | RpcCall | Message;

export interface ClientObserver {
  /** The span headers to send, less each format of which the caller set a header. */
  headers(callerSet: (name: string) => boolean): Record<string, string>;
  /** For a client that knows the status before it knows whether `responded` or `failed` follows. */
  headArrived?(status: number, connection: Connection | undefined): void;
  /** `status` is the HTTP or gRPC status. `body` is the response's body if that is a stream which may still fail. */
  responded(status: number, body: unknown, connection: Connection | undefined): void;
  failed(error: unknown): void;
}
