import type { Readable } from 'node:stream';
import type { Context, Middleware } from 'koa';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import type { Exchange } from '../core/exchange.js';
import type { InboundOptions } from '../core/inbound.js';
import { NodeInbound } from '../node/node-inbound.js';
import { runChecked } from './context-check.js';
import { watchRouting } from './routing.js';

export type KoaTracingOptions = InboundOptions<Context>;

/**
 * Gives each request a lifecycle, for Koa 2 and 3. Mount it first.
 *
 * @example
 * app.use(koaTracing(tracer, { echo: false }));
 */
export function koaTracing<N extends string>(tracer: Tracer<N>, options: KoaTracingOptions = {}): Middleware {
  const inbound = new NodeInbound('koaTracing', tracer, options, watchRouting);
  return function throughline(ctx, next) {
    const exchange = inbound.open(ctx.req, ctx.res, ctx);
    const { onerror } = ctx;
    // Named first, for the reason given in `NodeExchange.follow`.
    const onPipe = (source: Readable): void => followBody(exchange, ctx, source);
    const onError: Context['onerror'] = (error) => {
      // Koa also calls this, with no error, at the end of every response.
      if (error) handleError(exchange, ctx, error, onerror);
      else onerror.call(ctx, error);
    };
    exchange.onPipe = onPipe;
    ctx.onerror = onError;
    return exchange.checksContext ? runChecked(exchange, ctx, next) : exchange.run(next);
  };
}

/** Koa calls its error handler from outside the middleware chain, and that handler removes every header. */
function handleError(exchange: Exchange, ctx: Context, error: Error, onerror: Context['onerror']): void {
  const { res } = ctx;
  const { removeHeader } = res;
  const ours = exchange.lifecycle.names.map((name) => name.toLowerCase());
  exchange.observer?.caught(error);
  res.removeHeader = (name) => {
    if (!ours.includes(name.toLowerCase())) removeHeader.call(res, name);
  };
  try {
    exchange.run(() => onerror.call(ctx, error));
  } finally {
    res.removeHeader = removeHeader;
  }
}

/** Koa pipes a streamed body once the middleware chain has returned, so its producer would run outside. */
function followBody(exchange: Exchange, { respond }: Context, body: Readable): void {
  const { read } = body;
  if (respond === false || typeof read !== 'function') return;
  const readInside: Readable['read'] = (size) => exchange.run(() => read.call(body, size));
  body.read = readInside;
}
