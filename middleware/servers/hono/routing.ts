import type { Routing } from '../../../lib/lifecycle/served.js';
import type { ErrorHandler } from '../../../lib/support/guard.js';
import { reportOnce } from '../../../lib/support/once.js';

interface Handler {
  readonly length: number;
  /** The handler itself, where a sub-app with its own `onError` has wrapped it. */
  readonly __COMPOSED_HANDLER?: Handler;
}

/** A route or middleware. `path` is its whole template, with the base path and the prefixes of sub-apps. */
interface Route {
  readonly method: string;
  readonly path: string;
  readonly handler: Handler;
}

interface Routed {
  readonly req: { readonly raw: Request; routeIndex?: unknown };
  readonly finalized: boolean;
  readonly res: Response;
}

const missing = (member: string): string => `honoTracing: this Hono has no ${member}, so routes are not known.`;

/** All that matches the request, in order. Hono 5 has it only under a symbol, which `hono/route` reads too. */
export function matchedRoutes({ req }: Routed, report: ErrorHandler): readonly Route[] {
  try {
    if ('matchedRoutes' in req) return [...(req.matchedRoutes as Route[])];
    const values = Object.getOwnPropertySymbols(Object.getPrototypeOf(req)).map((key) => Reflect.get(req, key));
    const [matches]: [[[unknown, Route]][]] = values.find(Array.isArray) as never;
    return matches.map(([[, route]]) => route);
  } catch {
    reportOnce(report, missing('list of matched routes'));
    return [];
  }
}

export function watchRouting(c: Routed, report: ErrorHandler): Routing {
  const { req } = c;
  if (typeof req.routeIndex !== 'number') {
    reportOnce(report, missing('req.routeIndex'));
    return { route: () => undefined };
  }
  let index: number = req.routeIndex;
  let deepest = index;
  // Hono 5 winds the index back as each middleware returns. Another tracer may be watching too.
  const earlier = Object.getOwnPropertyDescriptor(req, 'routeIndex');
  Object.defineProperty(req, 'routeIndex', {
    get: () => index,
    set(value: number) {
      earlier?.set?.(value);
      index = value;
      deepest = Math.max(deepest, value);
    },
  });
  const isFound = (): boolean => c.finalized && c.res.status !== 404;
  return { route: (isFinal) => templateOf(matchedRoutes(c, report).slice(deepest), isFinal && isFound()) };
}

/** A middleware that answers is named by the route that it guards, or else by its own path. */
function templateOf(remaining: readonly Route[], isAnswered: boolean): string | undefined {
  const [reached] = remaining;
  const endpoint = remaining.find(isEndpoint)?.path;
  const own = isAnswered && reached?.path !== '/*' && reached?.path !== '*' ? reached?.path : undefined;
  return endpoint === undefined || endpoint.endsWith('*') ? (own ?? endpoint) : endpoint;
}

function isEndpoint({ method, path, handler }: Route): boolean {
  return !takesNext(handler) || (method !== 'ALL' && !path.endsWith('*'));
}

function takesNext(handler: Handler): boolean {
  return handler.__COMPOSED_HANDLER ? takesNext(handler.__COMPOSED_HANDLER) : handler.length > 1;
}
