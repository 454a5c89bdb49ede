import type { Request, RequestHandler } from 'express';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import type { InboundOptions } from '../core/inbound.js';
import { NodeInbound } from '../node/node-inbound.js';
import { useDictionaryMode } from './dictionary-mode.js';
import { watchRouting } from './routing.js';

export type ExpressTracingOptions = InboundOptions<Request>;

/**
 * Gives each request a lifecycle, for Express 4 and 5. Mount it first.
 *
 * @example
 * app.use(expressTracing(tracer, { trust: (req) => req.ip === '10.0.0.1' }));
 */
export function expressTracing<N extends string>(
  tracer: Tracer<N>,
  options: ExpressTracingOptions = {},
): RequestHandler {
  const inbound = new NodeInbound('expressTracing', tracer, options, watchRouting);
  return function throughline(req, res, next) {
    useDictionaryMode(req, res);
    inbound.open(req, res, req).run(next);
  };
}
