import type { IncomingMessage } from 'node:http';
import type { Engine } from '../../../lib/lifecycle/engine.js';
import { check, either, rule, withMethods } from '../../../lib/support/options.js';
import { shared } from '../../../lib/support/shared.js';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import { Inbound, type InboundOptions } from '../core/inbound.js';
import { isSocketIo, type SocketIoServer, traceSocketIo } from './socket-io.js';
import type { Socket } from './socket-io-shapes.js';
import { traceWs, type WsServer } from './ws.js';

/** `Request` is the upgrade request with `ws`, and the socket with socket.io. */
export type WebSocketTracingOptions<Request> = InboundOptions<Request>;

const CALLER = 'traceWebSockets';

const A_SERVER = either(
  withMethods("a WebSocketServer of 'ws'", 'handleUpgrade', 'shouldHandle', 'emit'),
  rule('a Server of socket.io 4.6 or later', isSocketIo),
);

const tracedBy = shared('webSocketServers', () => new WeakMap<object, Set<Engine>>());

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
  const engines = tracedBy().get(server) ?? new Set();
  if (engines.has(inbound.engine)) return;
  tracedBy().set(server, engines.add(inbound.engine));
  if (isSocketIo(server)) traceSocketIo(inbound as Inbound<Socket>, server);
  else traceWs(inbound as Inbound<IncomingMessage>, server);
}
