import type { Routing } from '../../../lib/lifecycle/served.js';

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
  readonly req: object;
  readonly finalized: boolean;
  readonly res: Response;
}

/** All that matches the request, in order. Hono 5 has it only under a symbol, which `hono/route` reads too. */
export function matchedRoutes({ req }: Routed): readonly Route[] {
  if ('matchedRoutes' in req) return req.matchedRoutes as Route[];
  const values = Object.getOwnPropertySymbols(Object.getPrototypeOf(req)).map((key) => Reflect.get(req, key));
  const [matches = []]: [[unknown, Route]][][] = values.find(Array.isArray) ?? [];
  return matches.map(([[, route]]) => route);
}

/** Several tracers share one watch. */
const watches = new WeakMap<Routed, Routing>();

export function watchRouting(c: Routed): Routing {
  const routing = watches.get(c) ?? watch(c);
  watches.set(c, routing);
  return routing;
}

function watch(c: Routed): Routing {
  let index: number = Reflect.get(c.req, 'routeIndex');
  let deepest = index;
  // Hono 5 winds the index back as each middleware returns.
  Object.defineProperty(c.req, 'routeIndex', {
    get: () => index,
    set(value: number) {
      index = value;
      deepest = Math.max(deepest, value);
    },
  });
  return { route: (isFinal) => templateOf(matchedRoutes(c).slice(deepest), isFinal && isFound(c)) };
}

function isFound(c: Routed): boolean {
  return c.finalized && c.res.status !== 404;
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
