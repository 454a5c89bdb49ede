import type { Express, Request } from 'express';
import type { Routing } from '../../../lib/lifecycle/served.js';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import type { InboundOptions } from '../core/inbound.js';
import { useDictionaryMode } from '../express/dictionary-mode.js';
import { watchRouting } from '../express/routing.js';
import { NodeInbound } from '../node/node-inbound.js';
import { reachedController } from './errors.js';

export function mountOnExpress(instance: unknown, tracer: Tracer, options: InboundOptions<object>): void {
  const inbound = new NodeInbound<Request>('ThroughlineModule.forRoot', tracer, options, watchControllers);
  (instance as Express).use(function throughline(req, res, next) {
    useDictionaryMode(req, res);
    inbound.open(req, res, req).run(next);
  });
}

/** Nest mounts its 404 handler, and some middleware, as wildcard routes. A request that fell through has no route. */
function watchControllers(req: Request): Routing {
  const routing = watchRouting(req);
  return {
    route(isFinal) {
      const template = routing.route(isFinal);
      const fellThrough = req.res?.statusCode === 404 && template?.includes('*') && !reachedController(req);
      return fellThrough ? undefined : template;
    },
    forwarded: () => routing.forwarded?.(),
  };
}
