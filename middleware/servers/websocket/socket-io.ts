import { recordOf } from '../../../lib/lifecycle/lifecycle.js';
import type { Outcome } from '../../../lib/lifecycle/served.js';
import { around } from '../../../lib/support/around.js';
import { onClose } from '../../../lib/support/on-close.js';
import type { Exchange } from '../core/exchange.js';
import type { Inbound } from '../core/inbound.js';
import { SocketIoIncoming } from './socket-io-incoming.js';
import type { Namespace, Server, Socket } from './socket-io-shapes.js';

/** A Server of socket.io, whose sockets are of the type `Socket`. */
export interface SocketIoServer<Socket> {
  readonly sockets: { readonly sockets: ReadonlyMap<string, Socket> };
  of(...args: never[]): unknown;
}

const ANSWERED: Outcome = { status: undefined, complete: true };
const ABANDONED: Outcome = { status: undefined, complete: false };
const CONNECT = 0;
const CONNECT_ERROR = 4;

/** Whether this is a Server with the inner methods that are wrapped below. */
export function isSocketIo(server: unknown): server is Server {
  const { _nsps, sockets } = Object(server) as Partial<Server>;
  return _nsps instanceof Map && typeof sockets?.run === 'function' && typeof sockets._doConnect === 'function';
}

/**
 * socket.io's own `use` would not do: it runs after the middleware that was added earlier, and not at all for a
 * recovered session.
 */
export function traceSocketIo(inbound: Inbound<Socket>, server: Server): void {
  for (const namespace of server._nsps.values()) traceNamespace(inbound, namespace);
  server.sockets.prependListener('new_namespace', (namespace) => traceNamespace(inbound, namespace));
}

function traceNamespace(inbound: Inbound<Socket>, namespace: Namespace): void {
  around(namespace, 'run', (runMiddleware) => (socket, done) => {
    const exchange = open(inbound, socket);
    const stopWaiting = ifClosed(socket.conn, () => exchange.end(ABANDONED));
    const decided = (error?: unknown): void => {
      exchange.checkContext();
      exchange.run(() => done(error));
      if (error) exchange.observer?.caught(error);
      // socket.io acts on the decision in the next tick.
      process.nextTick(() => {
        stopWaiting();
        if (!socket.connected) exchange.end(socket.conn.readyState === 'open' ? ANSWERED : ABANDONED);
      });
    };
    exchange.run(() => runMiddleware(socket, decided));
  });

  around(namespace, '_doConnect', (connect) => (socket, ...rest) => {
    const exchange = inbound.find(socket) ?? open(inbound, socket);
    try {
      exchange.run(() => connect(socket, ...rest));
    } finally {
      // A span as long as the connection would hold its tree back, and let it grow, for hours.
      exchange.observer?.end(ANSWERED);
    }
  });
}

function open(inbound: Inbound<Socket>, socket: Socket): Exchange {
  const earlier = socket.request && inbound.find(socket.request);
  const exchange = inbound.begin(socket, new SocketIoIncoming(socket, earlier?.lifecycle));
  inbound.mark(socket, exchange);
  follow(socket, exchange);
  if (inbound.echoes) echo(socket, exchange);
  return exchange;
}

/** A socket's `emit` sends, so its events are entered where they come from. */
function follow(socket: Socket, exchange: Exchange): void {
  for (const name of ['_onpacket', '_onerror', 'notifyOutgoingListeners'] as const) {
    around(
      socket,
      name,
      (method) =>
        (...args) =>
          exchange.run(() => method(...args)),
    );
  }
  // What `socket.use` has added may call `next` from any context.
  around(socket, 'run', (runMiddleware) => (event, done) => {
    runMiddleware(event, (error) => exchange.run(() => done(error)));
  });
  around(socket, '_onclose', (close) => (...args) => {
    try {
      return exchange.run(() => close(...args));
    } finally {
      exchange.end(ANSWERED);
    }
  });
}

/** In the packet that answers the client, because the HTTP response has gone before `auth` arrives. */
function echo(socket: Socket, { lifecycle }: Exchange): void {
  around(socket, 'packet', (send) => (packet, ...rest) => {
    const isAnswer = packet.type === CONNECT || packet.type === CONNECT_ERROR;
    // The older protocol has no place for it.
    if (!isAnswer || socket.conn.protocol === 3) return send(packet, ...rest);
    return send({ ...packet, data: { ...packet.data, traces: recordOf(lifecycle) } }, ...rest);
  });
}

/** Returns the function that cancels. */
function ifClosed(connection: Socket['conn'], callback: () => void): () => void {
  if (connection.readyState === 'closed') process.nextTick(callback);
  return onClose(connection, callback);
}
