import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { captureContext } from '../../../lib/lifecycle/capture.js';
import type { Outcome } from '../../../lib/lifecycle/served.js';
import { around } from '../../../lib/support/around.js';
import type { Exchange } from '../core/exchange.js';
import type { Inbound } from '../core/inbound.js';
import { Upgrade } from '../node/upgrade.js';

/** A WebSocketServer of `ws`, whose upgrade requests are of the class `Request`. */
export interface WsServer<Request> {
  shouldHandle(request: Request): unknown;
  handleUpgrade(...args: never[]): unknown;
}

interface Emitter {
  emit(event: string | symbol, ...args: unknown[]): boolean;
}

interface WebSocket extends Emitter {
  send(...args: unknown[]): void;
  ping(...args: unknown[]): void;
  pong(...args: unknown[]): void;
}

type OnUpgrade = (webSocket: WebSocket, ...rest: unknown[]) => void;

interface Server extends Emitter {
  readonly options?: { readonly path?: string | null };
  handleUpgrade(req: IncomingMessage, socket: Duplex, head: Buffer, onUpgrade: OnUpgrade): void;
}

const UPGRADED: Outcome = { status: 101, complete: true };

export function traceWs(inboundNow: () => Inbound<IncomingMessage>, target: object): void {
  const server = target as Server;

  // Every handshake passes here: with `server` and `port`, ws calls it itself.
  around(server, 'handleUpgrade', (handleUpgrade) => (req, socket, head, onUpgrade) => {
    const inbound = inboundNow();
    const upgrade = Upgrade.open(inbound, req, socket);
    const { exchange } = upgrade;
    const path = server.options?.path;
    if (path && req.url?.split('?', 1)[0] === path) exchange.observer?.routeBy?.({ route: () => path });
    const upgraded: OnUpgrade = (webSocket, ...rest) => {
      inbound.mark(webSocket, exchange);
      follow(webSocket, exchange, upgrade.takeOver());
      try {
        exchange.run(() => onUpgrade(webSocket, ...rest));
      } finally {
        exchange.observer?.end(UPGRADED);
      }
    };
    return exchange.run(() => handleUpgrade(req, socket, head, upgraded));
  });

  // `verifyClient` may answer from any context, and with `noServer` it is the user who emits 'connection'.
  around(server, 'emit', (emit) => (event, ...args) => {
    const holder = event === 'connection' ? args[0] : event === 'headers' ? args[1] : undefined;
    const exchange = inboundNow().find(Object(holder));
    return exchange === undefined ? emit(event, ...args) : exchange.run(() => emit(event, ...args));
  });
}

function follow(webSocket: WebSocket, exchange: Exchange, end: () => void): void {
  around(webSocket, 'emit', (emit) => (event, ...args) => {
    try {
      return exchange.run(() => emit(event, ...args));
    } finally {
      if (event === 'close') end();
    }
  });
  // Compression has one queue for all connections, so a write's callback would run in the context of some other write.
  for (const name of ['send', 'ping', 'pong'] as const) {
    around(
      webSocket,
      name,
      (write) =>
        (...args) =>
          write(...args.map(calledBackHere)),
    );
  }
}

function calledBackHere(argument: unknown): unknown {
  if (typeof argument !== 'function') return argument;
  const here = captureContext();
  return (...args: unknown[]) => here(() => argument(...args));
}
