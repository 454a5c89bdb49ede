import type { IncomingMessage, ServerResponse } from 'node:http';
import { aFunction, check } from '../../lib/support/options.js';
import type { Tracer } from '../../lib/tracer/tracer.js';
import type { InboundOptions } from './core/inbound.js';
import { NodeInbound } from './node/node-inbound.js';
import type { NodeRequest, NodeResponse } from './node/node-incoming.js';

export type HttpTracingOptions<Request = IncomingMessage> = InboundOptions<Request>;

/**
 * Gives each request of a plain `node:http`, `node:https` or HTTP/2 compatibility handler a lifecycle.
 *
 * @example
 * createServer(httpTracing(tracer, (req, res) => res.end('ok')));
 */
export function httpTracing<
  N extends string,
  Request extends NodeRequest = IncomingMessage,
  Response extends NodeResponse = ServerResponse,
  Result = void,
>(
  tracer: Tracer<N>,
  handler: (req: Request, res: Response) => Result,
  options: HttpTracingOptions<Request> = {},
): (req: Request, res: Response) => Result {
  const inbound = new NodeInbound('httpTracing', tracer, options);
  check('httpTracing: the handler', handler, aFunction);
  return function throughline(this: unknown, ...args) {
    const [req, res] = args;
    return inbound.open(req, res, req).run(() => handler.apply(this, args));
  };
}
