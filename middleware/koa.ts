import type { Readable } from 'node:stream';
import type { Context, Middleware } from 'koa';
import type { Tracer } from '../lib/tracer.js';
import { Inbound, type InboundOptions } from './shared/inbound.js';

export type KoaTracingOptions = InboundOptions<Context>;

/**
 * Gives each request a lifecycle, for Koa 2 and 3. Mount it first.
 *
 * @example
 * app.use(koaTracing(tracer, { echo: false }));
 */
export function koaTracing<N extends string>(tracer: Tracer<N>, options: KoaTracingOptions = {}): Middleware {
  const inbound = new Inbound('koaTracing', tracer, options, watchRoute);
  return function throughline(ctx, next) {
    const { onerror } = ctx;
    ctx.onerror = (error) => {
      // Koa also calls this, with no error, at the end of every response.
      if (error) handleError(inbound, ctx, error, onerror);
      else onerror.call(ctx, error);
    };
    ctx.res.on('pipe', (source) => followBody(inbound, ctx, source));
    return inbound.handle(ctx.req, ctx.res, ctx, next);
  };
}

/** Koa calls its error handler from outside the middleware chain, and that handler removes every header. */
function handleError(inbound: Inbound<Context>, ctx: Context, error: Error, onerror: Context['onerror']): void {
  const { req, res } = ctx;
  const { removeHeader } = res;
  inbound.caught(req, error);
  res.removeHeader = (name) => {
    if (!inbound.echoes(name)) removeHeader.call(res, name);
  };
  try {
    inbound.reenter(req, () => onerror.call(ctx, error));
  } finally {
    res.removeHeader = removeHeader;
  }
}

/** Koa pipes a streamed body once the middleware chain has returned, so its producer would run outside. */
function followBody(inbound: Inbound<Context>, { req, respond }: Context, body: Readable): void {
  const { read } = body;
  if (respond === false || typeof read !== 'function') return;
  body.read = (size) => inbound.reenter(req, () => read.call(body, size));
}

/** Where @koa/router leaves the template. */
function watchRoute(ctx: Context): () => string | undefined {
  return () => ctx._matchedRoute?.toString();
}
