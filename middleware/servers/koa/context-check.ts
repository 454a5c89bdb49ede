import type { Context, Next } from 'koa';
import type { Exchange } from '../core/exchange.js';

/** Koa sends once the chain has returned, outside the lifecycle. The user's code begins a response by describing it. */
export async function runChecked(exchange: Exchange, ctx: Context, next: Next): Promise<unknown> {
  const { response } = ctx;
  for (const key of ['body', 'status']) {
    const own = Object.getOwnPropertyDescriptor(response, key);
    const below = own ? Object.defineProperty({}, key, own) : Object.getPrototypeOf(response);
    Object.defineProperty(response, key, {
      configurable: true,
      get: () => Reflect.get(below, key, response),
      set(value: unknown) {
        exchange.checkContext();
        Reflect.set(below, key, value, response);
      },
    });
  }
  try {
    return await exchange.run(next);
  } finally {
    if (ctx.respond !== false) exchange.stopChecking();
  }
}
