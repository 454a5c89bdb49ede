import type { Context } from 'koa';
import type { Routing } from '../../../lib/lifecycle/served.js';

/** Where @koa/router leaves the template. */
export function watchRouting(ctx: Context): Routing {
  return { route: () => ctx._matchedRoute?.toString() };
}
