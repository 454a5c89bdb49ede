import { isThenable } from '../../../lib/support/guard.js';
import { aFunction, check } from '../../../lib/support/options.js';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import type { InboundOptions } from '../core/inbound.js';
import { isStaticInNext } from './next-request.js';
import { WebInbound } from './web-inbound.js';

export type WebTracingOptions<Req = Request> = InboundOptions<Req>;

/**
 * Gives each request of a `(Request, ...rest) => Response` handler a lifecycle, which lasts until the body is sent.
 *
 * @example
 * export default { fetch: webTracing(tracer, (request) => new Response(request.url)) };
 */
export function webTracing<
  N extends string,
  Req extends Request = Request,
  Rest extends unknown[] = [],
  Result = Response,
  This = unknown,
>(
  tracer: Tracer<N>,
  handler: (this: This, request: Req, ...rest: Rest) => Result,
  options: WebTracingOptions<Req> = {},
): (this: This, request: Req, ...rest: Rest) => Result {
  const inbound = new WebInbound<Req>('webTracing', tracer, options);
  check('webTracing: the handler', handler, aFunction);

  return function throughline(request, ...rest) {
    if (isStaticInNext(inbound.engine, request)) return handler.call(this, request, ...rest);
    const holder = { raw: request };
    const [exchange, responder] = inbound.open(holder, request, rest[0]);
    const call = (): Result => handler.call(this, holder.raw, ...rest);
    if (responder === undefined) return exchange.run(call);

    const fail = (error: unknown): never => {
      responder.fail(error);
      throw error;
    };
    let result: Result;
    try {
      result = exchange.run(call);
    } catch (error) {
      return fail(error);
    }
    if (!isThenable(result)) return responder.respond(result) as Result;
    return Promise.resolve(result).then((response) => responder.respond(response), fail) as Result;
  };
}
