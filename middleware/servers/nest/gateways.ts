import type { IncomingMessage } from 'node:http';
import { parse } from 'node:querystring';
import type { ApplicationConfig } from '@nestjs/core';
import { around } from '../../../lib/support/around.js';
import { splitHost } from '../../../lib/support/host.js';
import { reportOnce } from '../../../lib/support/once.js';
import type { Inbound, InboundOptions } from '../core/inbound.js';
import { A_SERVER, traceConnections } from '../websocket/connections.js';
import { LenientInbound } from './lenient-inbound.js';
import type { NestRequest } from './request.js';

interface Socket {
  /** WebTransport has none. */
  readonly request: IncomingMessage | null | undefined;
  readonly handshake: NonNullable<NestRequest['handshake']>;
}

/** What the options get from `traceWebSockets`: the upgrade request with ws, and the socket with socket.io. */
type Handshake = IncomingMessage | Socket;

const UNKNOWN_SERVER =
  'ThroughlineModule: gateways are untraced, because their server is neither ws nor socket.io 4.6+.';

export function gatewayInbound(
  caller: string,
  tracer: object,
  options: InboundOptions<NestRequest>,
): Inbound<Handshake> {
  const { trust, seed } = options;
  return new LenientInbound<Handshake>(caller, tracer, {
    ...options,
    trust: typeof trust === 'function' ? (handshake) => trust(requestOf(handshake)) : trust,
    seed: seed && ((handshake) => seed(requestOf(handshake))),
  });
}

/** Traces each server that a gateway listens to. The adapter comes later: the user's, or else Nest's default. */
export function serveGateways(inbound: Inbound<Handshake>, config: ApplicationConfig): void {
  around(config, 'setIoAdapter', (setIoAdapter) => (adapter) => {
    if (adapter) {
      around(adapter, 'bindClientConnect', (bindClientConnect) => (target, ...rest) => {
        // A namespace of socket.io leads to its server.
        const server = [target, Object(target).server].find(A_SERVER.test);
        if (server === undefined) reportOnce(inbound.engine.report, UNKNOWN_SERVER);
        else traceConnections(server, { inbound, isDefault: true });
        return bindClientConnect(target, ...rest);
      });
    }
    setIoAdapter(adapter);
  });
}

function requestOf(given: Handshake): NestRequest {
  const isSocket = 'handshake' in given;
  const { method = '', url = '', headers = {}, socket } = (isSocket ? given.request : given) ?? {};
  const queryStart = url.indexOf('?');
  return {
    method,
    url,
    headers,
    query: queryStart === -1 ? {} : parse(url.slice(queryStart + 1)),
    hostname: splitHost(headers.host ?? '').address ?? '',
    ip: socket?.remoteAddress,
    socket,
    handshake: isSocket ? given.handshake : undefined,
  };
}
