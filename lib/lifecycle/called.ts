import type { Connection, RpcCall } from './served.js';

/* What a client tells spans about a call. */

export interface HttpCall {
  readonly protocol: 'http';
  readonly method: string;
  readonly url: URL | undefined;
}

export type Call = HttpCall | RpcCall;

export interface ClientObserver {
  /** The span headers to send, less each format of which the caller set a header. */
  headers(callerSet: (name: string) => boolean): Record<string, string>;
  /** `status` is the HTTP or gRPC status. `body` is the response's body if that is a stream which may still fail. */
  responded(status: number, body: unknown, connection: Connection | undefined): void;
  failed(error: unknown): void;
}
