import type { Request } from 'express';
import type { Forwarded, Routing } from '../../../lib/lifecycle/served.js';
import { type App, findMount, type Position } from './mounts.js';

const WATCH = Symbol('throughline.routing');

type Watched = Request & { [WATCH]: RouteWatch };

/** Express forgets where a request was on the way to an error handler, so `req.baseUrl` is watched as it changes. */
class RouteWatch implements Routing {
  readonly #req: Request;
  baseUrl: string;
  #route: { path?: unknown } | undefined = undefined;
  #routeAt: Position | undefined = undefined;
  /** The mount that was entered last, unless a route has matched since. */
  #entered: Position | undefined = undefined;
  #turns: Map<string, number> | undefined = undefined;

  constructor(req: Request) {
    this.#req = req;
    this.baseUrl = req.baseUrl;
    if (req.baseUrl) this.#enter();
  }

  moveTo(baseUrl: string): void {
    this.#noteRoute();
    const outer = this.baseUrl ?? '';
    this.baseUrl = baseUrl;
    if (typeof baseUrl === 'string' && baseUrl.length > outer.length) this.#enter();
  }

  route(isFinal: boolean): string | undefined {
    this.#noteRoute();
    return (isFinal ? this.#answeringMount() : undefined) ?? this.#routeTemplate();
  }

  forwarded(): Forwarded | undefined {
    const req = this.#req;
    if (!req.app?.get('trust proxy')) return undefined;
    // Express 4 has no getter that keeps the port.
    const trustsPeer = req.app.get('trust proxy fn')(req.socket?.remoteAddress, 0);
    const host = trustsPeer ? req.get('x-forwarded-host')?.split(',', 1)[0]?.trim() : undefined;
    return { host, scheme: req.protocol, clientAddress: req.ip };
  }

  #enter(): void {
    this.#turns ??= new Map();
    this.#turns.set(this.baseUrl, (this.#turns.get(this.baseUrl) ?? -1) + 1);
    this.#entered = this.#position();
  }

  #position(): Position {
    const { baseUrl } = this;
    const { app, params } = this.#req;
    return { baseUrl, app: app as App | undefined, params, turn: this.#turns?.get(baseUrl) ?? 0 };
  }

  #noteRoute(): void {
    const { route } = this.#req;
    if (route === this.#route) return;
    this.#route = route;
    this.#routeAt = this.baseUrl ? this.#position() : undefined;
    this.#entered = undefined;
  }

  #routeTemplate(): string | undefined {
    const route = this.#route;
    if (route === undefined) return undefined;
    const mount = this.#routeAt ? findMount(this.#routeAt, route).template : '';
    return mount !== '' && route.path === '/' ? mount : `${mount}${route.path}`;
  }

  /** The path of a middleware that answered in place of a route, as in `app.use('/graphql', handler)`. */
  #answeringMount(): string | undefined {
    const entered = this.#entered;
    if (entered === undefined) return undefined;
    const { template, isRouter, handlesErrors } = findMount(entered);
    const route = this.#route;
    if (handlesErrors && route !== undefined) return undefined;
    if (entered.baseUrl === this.baseUrl) return template;
    // It has been left again. That was by an error of its own only if no route, or a catch-all guard, came before.
    const failed = !isRouter && (this.#req.res?.statusCode ?? 0) >= 400 && this.#req.res?.statusCode !== 404;
    return failed && (route === undefined || `${route.path}`.includes('*')) ? template : undefined;
  }
}

const watchedBaseUrl: PropertyDescriptor & ThisType<Watched> = {
  enumerable: true,
  configurable: true,
  get(): string {
    return this[WATCH].baseUrl;
  },
  set(baseUrl: string): void {
    this[WATCH].moveTo(baseUrl);
  },
};

export function watchRouting(request: Request): Routing {
  const req = request as Watched;
  if (req[WATCH] === undefined) {
    req[WATCH] = new RouteWatch(req);
    Object.defineProperty(req, 'baseUrl', watchedBaseUrl);
  }
  return req[WATCH];
}
