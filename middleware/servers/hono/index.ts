import type { Tracer } from '../../../lib/tracer/tracer.js';
import type { InboundOptions } from '../core/inbound.js';
import { isStaticInNext } from '../web/next-request.js';
import { WebExchange } from '../web/web-exchange.js';
import { WebInbound } from '../web/web-inbound.js';
import { checkResponses, noteTexts } from './responses.js';
import { matchedRoutes, watchRouting } from './routing.js';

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
  const { report } = inbound.engine;

  return function throughline(c, next) {
    const { req } = c;
    const earlier = inbound.find(req);
    if (earlier !== undefined) return earlier.run(next);
    if (isStaticInNext(inbound.engine, req.raw)) return next();

    const [exchange, responder] = inbound.open(req, c, c.env);
    inbound.mark(req, exchange);
    exchange.observer?.routeBy?.(watchRouting(c, report));
    if (exchange.checksContext) checkResponses(c, exchange);
    if (exchange instanceof WebExchange) noteTexts(c, exchange);

    const leaveToHono = (error: unknown): void => {
      // Hono's last error handler may still answer, after the middleware has returned.
      const echoes = inbound.echoes && responder instanceof WebExchange && !c.finalized;
      if (echoes) exchange.lifecycle.forEach((name, value) => void c.header(name, value));
      responder?.fail(error);
    };
    const finish = (): void => {
      if (c.error !== undefined) exchange.observer?.caught(c.error);
      if (!c.finalized) leaveToHono(new Error('No handler returned a response.'));
      else if (responder !== undefined) replaceResponse(c, responder.respond(c.res) as Response);
    };
    const fail = (error: unknown): never => {
      leaveToHono(error);
      throw error;
    };
    // Hono answers 404 for a lone handler that returns nothing, but not once there is a middleware beside it.
    const afterNext = (): void | Promise<void> =>
      c.finalized || matchedRoutes(c, report).length !== 2
        ? finish()
        : exchange.run(() => answerNotFound(c)).then(finish, fail);
    // An async function would cost a request 8% more.
    return exchange.run(next).then(afterNext, fail);
  };
}

async function answerNotFound(c: HonoContext): Promise<void> {
  c.res = await c.notFound();
}

function replaceResponse(c: HonoContext, response: Response): void {
  if (response === c.res) return;
  // Hono would copy the new response, and write the headers of the old one over its own.
  Reflect.set(c, 'res', undefined);
  c.res = response;
}
