import { check } from '../../../lib/support/options.js';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import { Inbound, type InboundOptions } from '../core/inbound.js';
import { A_SERVER, traceConnections } from './connections.js';
import type { SocketIoServer } from './socket-io.js';
import type { WsServer } from './ws.js';

/** `Request` is the upgrade request with `ws`, and the socket with socket.io. */
export type WebSocketTracingOptions<Request> = InboundOptions<Request>;

const CALLER = 'traceWebSockets';

/**
 * Gives each connection of a `ws` WebSocketServer or a socket.io Server one lifecycle, from its handshake to its close.
 *
 * @example
 * traceWebSockets(tracer, new WebSocketServer({ server }));
 */
export function traceWebSockets<N extends string, Socket>(
  tracer: Tracer<N>,
  server: SocketIoServer<Socket>,
  options?: WebSocketTracingOptions<Socket>,
): void;
export function traceWebSockets<N extends string, Request>(
  tracer: Tracer<N>,
  server: WsServer<Request>,
  options?: WebSocketTracingOptions<Request>,
): void;
export function traceWebSockets(tracer: Tracer, server: object, options: object = {}): void {
  const inbound = new Inbound(CALLER, tracer, options);
  check(`${CALLER}: the server`, server, A_SERVER);
  traceConnections(server, { inbound, isDefault: false });
}
