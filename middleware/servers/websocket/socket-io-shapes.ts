import type { EventEmitter } from 'node:events';
import type { IncomingMessage } from 'node:http';

/* As much of socket.io as is used here, its inner methods included. */

type Done = (error?: unknown) => void;

export interface Server {
  readonly _nsps: Map<string, Namespace>;
  /** The main namespace. */
  readonly sockets: Namespace;
}

export interface Namespace {
  readonly name: string;
  prependListener(event: 'new_namespace', listener: (namespace: Namespace) => void): unknown;
  /** Runs what `use` has added. */
  run(socket: Socket, done: Done): void;
  /** Answers the client and emits 'connection'. */
  _doConnect(socket: Socket, ...rest: unknown[]): void;
}

export interface Socket {
  readonly nsp: Namespace;
  readonly connected: boolean;
  readonly handshake: { headers: Record<string, unknown>; readonly address: string | undefined };
  /** The first request of the connection, which all its namespaces share. WebTransport has none. */
  readonly request: IncomingMessage | null | undefined;
  readonly conn: EventEmitter & { readonly readyState: string; readonly protocol: number };
  /** Runs what `use` has added. */
  run(event: unknown, done: Done): void;
  packet(packet: { readonly type: number; readonly data?: object }, ...rest: unknown[]): void;
  notifyOutgoingListeners(...args: unknown[]): unknown;
  _onpacket(...args: unknown[]): unknown;
  _onerror(...args: unknown[]): unknown;
  /** Emits 'disconnecting' and 'disconnect'. */
  _onclose(...args: unknown[]): unknown;
}
