import type { LowerCaseHeaders } from '../values/seed.js';

/* What a server tells spans about a request. Nothing here belongs to one transport's objects. */

export interface Connection {
  readonly remoteAddress?: string | undefined;
  readonly remotePort?: number | undefined;
  readonly localAddress?: string | undefined;
  readonly localPort?: number | undefined;
  readonly encrypted?: boolean | undefined;
}

/** The request as the client made it, where the framework trusts a proxy to say so. */
export interface Forwarded {
  /** As in a Host header. */
  readonly host?: string | undefined;
  readonly scheme?: string | undefined;
  readonly clientAddress?: string | undefined;
}

/** What only the framework knows. It reaches the request, so it is dropped at the end. */
export interface Routing {
  /** The route template, once the framework has matched one. Never the client's text. `isFinal` is true at the end. */
  route(isFinal: boolean): string | undefined;
  /** Asked at the beginning. */
  forwarded?(): Forwarded | undefined;
}

export interface ServedRequest {
  readonly protocol: 'http';
  readonly method: string;
  /** As in the request line, query included: a path, or a whole URL. */
  readonly target: string;
  readonly httpVersion: string | undefined;
  readonly headers: LowerCaseHeaders;
  readonly connection: Connection | undefined;
  readonly routing: Routing | undefined;
}

/** A gRPC call, on either side. */
export interface RpcCall {
  readonly protocol: 'grpc';
  /** `/package.Service/Method`. */
  readonly path: string;
  /** The server, as in a Host header. */
  readonly authority: string | undefined;
  readonly connection: Connection | undefined;
}

/** A socket.io client's request to join a namespace. It has no status: a refusal is `caught`. */
export interface NamespaceConnect {
  readonly protocol: 'socket.io';
  readonly namespace: string;
  readonly connection: Connection | undefined;
}

/** A message of a Nest microservice, on either side. It has no status: a failure is `caught`. */
export interface Message {
  readonly protocol: 'message';
  /** The transport, if it is a known one. */
  readonly system: string | undefined;
  /** As the program has written it: a text, a number or an object. */
  readonly pattern: unknown;
  /** An event has no reply. */
  readonly isEvent: boolean;
}

export type Served = ServedRequest | RpcCall | NamespaceConnect | Message;

export interface Outcome {
  /** The HTTP or gRPC status; `undefined` if none was sent. */
  readonly status: number | undefined;
  /** False when the client left, or the body broke, before the end. */
  readonly complete: boolean;
  readonly contentType?: string | undefined;
}

export interface ServerObserver<Scope = unknown> {
  readonly scope: Scope;
  /** The framework caught an error. Whether the request failed is up to the status. */
  caught(error: unknown): void;
  /** A framework inside the mount that began the request knows its route. The first that knows counts. */
  routeBy?(routing: Routing): void;
  /** Calls after the first are ignored. */
  end(outcome: Outcome): void;
}
