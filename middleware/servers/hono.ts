import type { Tracer } from '../../lib/tracer/tracer.js';
import type { Exchange } from './core/exchange.js';
import type { InboundOptions } from './core/inbound.js';
import { matchedRoutes, watchRouting } from './hono-routing.js';
import type { Responder } from './web/responder.js';
import { WebInbound } from './web/web-inbound.js';

/** The part of Hono's `Context` that is used here, and that `trust` and `seed` most often need. */
export interface HonoContext {
  readonly req: {
    raw: Request;
    readonly path: string;
    header(name: string): string | undefined;
    query(name: string): string | undefined;
  };
  readonly env: unknown;
  readonly error: Error | undefined;
  readonly finalized: boolean;
  res: Response;
  header(name: string, value: string): void;
  notFound(): Response | Promise<Response>;
}

export type HonoTracingOptions<Context = HonoContext> = InboundOptions<Context>;

/** The methods of the context with which the user's code begins a response. */
const RESPONDING = ['body', 'html', 'json', 'newResponse', 'redirect', 'text'];

/**
 * Gives each request a lifecycle, for Hono 4 and 5. Mount it first.
 *
 * @example
 * app.use(honoTracing(tracer, { trust: (c) => c.req.path.startsWith('/internal/') }));
 */
export function honoTracing<N extends string, Context extends HonoContext = HonoContext>(
  tracer: Tracer<N>,
  options: HonoTracingOptions<Context> = {},
): (c: Context, next: () => Promise<void>) => Promise<void> {
  const inbound = new WebInbound<Context>('honoTracing', tracer, options);

  return async function throughline(c, next) {
    const { req } = c;
    const earlier = inbound.find(req);
    if (earlier !== undefined) return earlier.run(next);

    const { exchange, request, responder } = inbound.open(req.raw, c, c.env);
    req.raw = request;
    inbound.mark(req, exchange);
    exchange.observer?.routeBy?.(watchRouting(c));
    if (exchange.checksContext) checkResponses(c, exchange);

    try {
      await exchange.run(next);
      // Hono answers 404 for a lone handler that returns nothing, but not once there is a middleware beside it.
      if (!c.finalized && matchedRoutes(c).length === 2) c.res = await exchange.run(() => c.notFound());
    } catch (error) {
      leaveToHono(c, exchange, responder, error);
      throw error;
    }
    if (c.error !== undefined) exchange.observer?.caught(c.error);
    if (!c.finalized) leaveToHono(c, exchange, responder, new Error('No handler returned a response.'));
    else if (responder !== undefined) replaceResponse(c, responder.respond(c.res) as Response);
  };
}

/** Hono's last error handler may still answer, after the middleware has returned. */
function leaveToHono(c: HonoContext, { lifecycle }: Exchange, responder: Responder | undefined, error: unknown): void {
  if (responder?.echoesOnResponse && !c.finalized) lifecycle.forEach((name, value) => void c.header(name, value));
  responder?.fail(error);
}

function replaceResponse(c: HonoContext, response: Response): void {
  if (response === c.res) return;
  // Hono would copy the new response, and write the headers of the old one over its own.
  Reflect.set(c, 'res', undefined);
  c.res = response;
}

function checkResponses(c: HonoContext, exchange: Exchange): void {
  for (const name of RESPONDING) {
    const respond = Reflect.get(c, name);
    const value = (...args: unknown[]): unknown => {
      exchange.checkContext();
      return Reflect.apply(respond, c, args);
    };
    Object.defineProperty(c, name, { value, configurable: true, writable: true });
  }
}
