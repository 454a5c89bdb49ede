import { recordOf } from '../../../lib/lifecycle/lifecycle.js';
import type { Outcome } from '../../../lib/lifecycle/served.js';
import { around } from '../../../lib/support/around.js';
import { onClose } from '../../../lib/support/on-close.js';
import { reportOnce } from '../../../lib/support/once.js';
import type { Exchange } from '../core/exchange.js';
import type { Inbound } from '../core/inbound.js';
import { Upgrade } from '../node/upgrade.js';
import { SocketIoIncoming } from './socket-io-incoming.js';
import type { Namespace, Server, Socket } from './socket-io-shapes.js';

/** A Server of socket.io, whose sockets are of the type `Socket`. */
export interface SocketIoServer<Socket> {
  readonly sockets: { readonly sockets: ReadonlyMap<string, Socket> };
  of(...args: never[]): unknown;
}

/** A socket's part in a lifecycle. */
interface Part {
  readonly exchange: Exchange;
  end(outcome: Outcome): void;
}

const ANSWERED: Outcome = { status: undefined, complete: true };
const ABANDONED: Outcome = { status: undefined, complete: false };
const CONNECT = 0;
const CONNECT_ERROR = 4;

const SOCKET_METHODS = ['_onpacket', '_onerror', '_onclose', 'notifyOutgoingListeners', 'run', 'packet'] as const;

/** Whether this is a Server with the private members that can be seen before a client connects. */
export function isSocketIo(server: unknown): server is Server {
  const { _nsps, sockets } = Object(server) as Partial<Server>;
  return _nsps instanceof Map && typeof sockets?.run === 'function' && typeof sockets._doConnect === 'function';
}

/** Whether the socket has the rest of them. If not, `onError` hears. */
function canTrace({ engine }: Inbound<Socket>, socket: Socket): boolean {
  const missing = SOCKET_METHODS.find((name) => typeof socket?.[name] !== 'function');
  if (missing === undefined) return true;
  reportOnce(
    engine.report,
    `traceWebSockets: this version of socket.io has no Socket.${missing}, so it is not traced.`,
  );
  return false;
}

/**
 * socket.io's own `use` would not do: it runs after the middleware that was added earlier, and not at all for a
 * recovered session.
 */
export function traceSocketIo(inboundNow: () => Inbound<Socket>, server: Server): void {
  for (const namespace of server._nsps.values()) traceNamespace(inboundNow, namespace);
  server.sockets.prependListener('new_namespace', (namespace) => traceNamespace(inboundNow, namespace));
}

function traceNamespace(inboundNow: () => Inbound<Socket>, namespace: Namespace): void {
  around(namespace, 'run', (runMiddleware) => (socket, done) => {
    const inbound = inboundNow();
    if (!canTrace(inbound, socket)) return runMiddleware(socket, done);
    const { exchange, end } = open(inbound, socket);
    const stopWaiting = ifClosed(socket.conn, () => end(ABANDONED));
    const decided = (error?: unknown): void => {
      exchange.checkContext();
      exchange.run(() => done(error));
      if (error) exchange.observer?.caught(error);
      // socket.io acts on the decision in the next tick.
      process.nextTick(() => {
        stopWaiting();
        if (!socket.connected) end(socket.conn.readyState === 'open' ? ANSWERED : ABANDONED);
      });
    };
    exchange.run(() => runMiddleware(socket, decided));
  });

  around(namespace, '_doConnect', (connect) => (socket, ...rest) => {
    const inbound = inboundNow();
    if (!canTrace(inbound, socket)) return connect(socket, ...rest);
    const exchange = inbound.find(socket) ?? open(inbound, socket).exchange;
    try {
      exchange.run(() => connect(socket, ...rest));
    } finally {
      // A span as long as the connection would hold its tree back, and let it grow, for hours.
      exchange.observer?.end(ANSWERED);
    }
  });
}

function open(inbound: Inbound<Socket>, socket: Socket): Part {
  const earlier = socket.request ? inbound.find(socket.request) : undefined;
  // A seed may read `auth`, which comes after the upgrade and differs between namespaces.
  const upgrade = earlier && !inbound.seeds ? Upgrade.of(earlier) : undefined;
  const part = upgrade ? join(upgrade, socket) : begin(inbound, socket, earlier);
  inbound.mark(socket, part.exchange);
  follow(socket, part);
  if (inbound.echoes) echo(socket, part.exchange);
  return part;
}

function begin(inbound: Inbound<Socket>, socket: Socket, earlier: Exchange | undefined): Part {
  const exchange = inbound.begin(socket, new SocketIoIncoming(socket, earlier?.lifecycle));
  return { exchange, end: (outcome) => exchange.end(outcome) };
}

/** The lifecycle of a traced upgrade outlives the socket, and ends after the last 'disconnect'. */
function join(upgrade: Upgrade, socket: Socket): Part {
  ifClosed(socket.conn, upgrade.takeOver());
  return { exchange: upgrade.exchange, end: () => {} };
}

/** A socket's `emit` sends, so its events are entered where they come from. */
function follow(socket: Socket, { exchange, end }: Part): void {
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
      end(ANSWERED);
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
