import { subscribe } from 'node:diagnostics_channel';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Lifecycle } from '../../../lib/lifecycle/lifecycle.js';
import { around } from '../../../lib/support/around.js';
import { guard } from '../../../lib/support/guard.js';
import type { InboundOptions } from '../core/inbound.js';
import { NodeInbound } from '../node/node-inbound.js';
import { CALLER } from './one-tracer.js';
import { watchOwnConnections } from './own-connections.js';
import { routeOf } from './private-members.js';
import { keepEchoFromSharedCaches } from './shared-caches.js';

type Options = InboundOptions<IncomingMessage>;
type RequestListener = (req: IncomingMessage, lifecycle: Lifecycle) => void;

/**
 * Next makes its own server, and has no hook around a request. Node names the server just before it emits one, which
 * is in time to wrap that object's `emit`. `onRequest` hears of each before Next does.
 */
export function traceRequests(tracer: object, options: Options, onRequest: RequestListener): void {
  const { forward = true, trust = true } = options;
  // Without `forward`, an inner request repeats whatever the client has claimed.
  const isOwn =
    forward && trust !== true ? watchOwnConnections(() => inbound.engine.current() !== undefined) : undefined;
  const trusts = (req: IncomingMessage): boolean =>
    isOwn?.(req.socket) || (typeof trust === 'boolean' ? trust : trust(req));
  const inbound: NodeInbound<IncomingMessage> = new NodeInbound(
    CALLER,
    tracer,
    { ...options, forward, trust: trusts },
    (req) => ({ route: () => routeOf(req) }),
  );

  function serve(req: IncomingMessage, res: ServerResponse, emit: () => boolean): boolean {
    const exchange = inbound.open(req, res, req);
    guard(inbound.engine.report, () => onRequest(req, exchange.lifecycle));
    if (inbound.echoes) keepEchoFromSharedCaches(exchange.lifecycle, req, res);
    return exchange.run(emit);
  }

  const servers = new WeakSet<Server>();
  subscribe('http.server.request.start', (message) => {
    const { server } = message as { server: Server };
    if (servers.has(server)) return;
    servers.add(server);
    around(server as { emit(...args: unknown[]): boolean }, 'emit', (emit) => (...args) => {
      const [event, req, res] = args as [unknown, IncomingMessage, ServerResponse];
      return event === 'request' ? serve(req, res, () => emit(...args)) : emit(...args);
    });
  });
}
