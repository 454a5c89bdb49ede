import type { Request } from 'express';
import type { Routing } from '../../../lib/lifecycle/served.js';

const WATCH = Symbol('throughline.route');

type Watched = Request & { [WATCH]: RouteWatch };

/**
 * Express keeps no template of a router's mount path, only the text it matched, and forgets that on the way to an
 * error handler. Watching `req.baseUrl` change gives both: at that moment `req.params` are the mount's own.
 */
class RouteWatch {
  /** Templates by the `baseUrl` that they matched. */
  readonly #mounts = new Map([['', '']]);
  #route: unknown;
  #template: string | undefined;

  constructor(
    readonly req: Request,
    public baseUrl: string,
  ) {}

  template(): string | undefined {
    const { route } = this.req;
    if (route !== this.#route) {
      this.#route = route;
      const mount = this.#mountOf(this.baseUrl);
      this.#template = mount !== '' && route?.path === '/' ? mount : `${mount}${route?.path}`;
    }
    return this.#template;
  }

  moveTo(baseUrl: string): void {
    this.template();
    const outer = this.baseUrl;
    this.baseUrl = baseUrl;
    if (typeof baseUrl !== 'string' || baseUrl.length <= outer?.length) return;
    this.#mounts.set(baseUrl, this.#mountOf(outer) + withParameterNames(baseUrl.slice(outer?.length), this.req.params));
  }

  #mountOf(baseUrl: string | undefined = ''): string {
    return this.#mounts.get(baseUrl) ?? baseUrl;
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
    req[WATCH] = new RouteWatch(req, req.baseUrl);
    Object.defineProperty(req, 'baseUrl', watchedBaseUrl);
  }
  return { route: () => req[WATCH].template() };
}

function withParameterNames(path: string, params: Request['params'] | undefined): string {
  const segments = path.split('/');
  let end = segments.length;
  // From the right, so that in `/users/users` the parameter is the second one.
  for (const [name, value] of Object.entries(params ?? {}).reverse()) {
    const index = segments.findLastIndex((segment, at) => at < end && segment !== '' && decoded(segment) === value);
    if (index === -1) continue;
    segments[index] = `:${name}`;
    end = index;
  }
  return segments.join('/');
}

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}
