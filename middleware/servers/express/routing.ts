import type { Request } from 'express';
import type { Forwarded, Routing } from '../../../lib/lifecycle/served.js';
import { sharedSymbol } from '../../../lib/support/shared.js';
import { type App, lastHandlerAlong, mountAt, mountOfRoute } from './mounts.js';

const WATCH: unique symbol = sharedSymbol('express.routing') as never;

type Watched = Request & { [WATCH]: RouteWatch };

interface Route {
  readonly path?: unknown;
}

/** Express forgets where a route was on the way to an error handler, so `req.route` is watched as it is set. */
class RouteWatch implements Routing {
  readonly #req: Request;
  matched: Route | undefined = undefined;
  #baseUrl = '';
  #app: App | undefined = undefined;

  constructor(req: Request) {
    this.#req = req;
    if (req.route !== undefined) this.match(req.route);
  }

  match(route: Route | undefined): void {
    this.matched = route;
    this.#baseUrl = this.#req.baseUrl ?? '';
    this.#app = this.#req.app as App | undefined;
  }

  route(isFinal: boolean): string | undefined {
    return (isFinal ? this.#answeringMount() : undefined) ?? this.#routeTemplate();
  }

  forwarded(): Forwarded | undefined {
    const req = this.#req;
    const settings = req.app?.settings;
    if (!settings?.['trust proxy']) return undefined;
    // Express 4 has no getter that keeps the port.
    const trustsPeer = settings['trust proxy fn'](req.socket?.remoteAddress, 0);
    const host = trustsPeer ? req.get('x-forwarded-host')?.split(',', 1)[0]?.trim() : undefined;
    return { host, scheme: req.protocol, clientAddress: req.ip };
  }

  #routeTemplate(): string | undefined {
    const route = this.matched;
    const baseUrl = this.#baseUrl;
    if (!route) return undefined;
    if (baseUrl === '') return `${route.path}`;
    const mount = mountOfRoute(this.#app, baseUrl, route);
    return route.path === '/' ? mount : `${mount}${route.path}`;
  }

  /** The path of a middleware that answered in place of a route, as in `app.use('/graphql', handler)`. */
  #answeringMount(): string | undefined {
    const { baseUrl, res } = this.#req;
    const route = this.matched;
    const status = res?.statusCode ?? 0;
    if (route && baseUrl === this.#baseUrl && status < 400) return undefined;

    const app = this.#req.app as App | undefined;
    const isPastGuardsOnly = !route || `${route.path}`.includes('*');
    if (baseUrl && baseUrl !== this.#baseUrl) {
      const { template, handlesErrors } = mountAt(app, baseUrl, this.#req.params ?? {});
      if (!handlesErrors || status < 400 || !route) return template;
    }
    // A handler that fails has been left by the time its error is answered.
    if (!isPastGuardsOnly || status < 400 || status === 404) return undefined;
    return lastHandlerAlong(app, this.#req.originalUrl?.split('?', 1)[0] ?? '');
  }
}

const watchedRoute: PropertyDescriptor & ThisType<Watched> = {
  enumerable: true,
  configurable: true,
  get(): Route | undefined {
    return this[WATCH].matched;
  },
  set(route: Route | undefined): void {
    this[WATCH].match(route);
  },
};

export function watchRouting(request: Request): Routing {
  const req = request as Watched;
  if (req[WATCH] === undefined) {
    req[WATCH] = new RouteWatch(req);
    Object.defineProperty(req, 'route', watchedRoute);
  }
  return req[WATCH];
}
