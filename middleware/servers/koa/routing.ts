import type { Context } from 'koa';
import type { Forwarded, Routing } from '../../../lib/lifecycle/served.js';
import { sharedSymbol } from '../../../lib/support/shared.js';

const WATCH: unique symbol = sharedSymbol('koa.routing') as never;

type Watched = Context & { [WATCH]: RouteWatch };

/** A route of @koa/router, or with no methods, one of its `use` middleware. */
interface Layer {
  readonly path: unknown;
  readonly methods: readonly string[];
  match?(path: string): boolean;
}

/** @koa/router leaves its template on `ctx`, and koa-mount the innermost prefix alone, so that one is watched. */
class RouteWatch implements Routing {
  readonly #ctx: Context;
  mountPath: unknown;
  /** The mounts that were entered: the whole prefix, the path below it, and how many layers had matched before. */
  #mounts: { prefix: string; path: string; layersBefore: number }[] | undefined = undefined;

  constructor(ctx: Context) {
    this.#ctx = ctx;
    this.mountPath = ctx.mountPath;
    // The tracing middleware may itself be inside a mount.
    if (typeof ctx.mountPath === 'string') this.#mounts = [{ prefix: ctx.mountPath, path: ctx.path, layersBefore: 0 }];
  }

  enterMount(mountPath: unknown): void {
    this.mountPath = mountPath;
    if (typeof mountPath !== 'string') return;
    const { path, matched } = this.#ctx;
    this.#mounts ??= [];
    const outer = this.#mounts.findLast((mount) => mount.path === path)?.prefix ?? '';
    const prefix = outer + mountPath.replace(/\/$/, '');
    this.#mounts.push({ prefix, path: path.replace(mountPath, '') || '/', layersBefore: matched?.length ?? 0 });
  }

  route(isFinal: boolean): string | undefined {
    const { _matchedRoute: last, matched, router, method, status } = this.#ctx;
    const layers: Layer[] = matched ?? [];
    const isRoute = (layer: Layer): boolean => layer.methods.includes(method);
    if (router && (last === undefined ? layers.some(isRoute) : !layers[0]?.match)) {
      throw new Error("Koa's router has left no ctx._matchedRoute, or no layers in ctx.matched.");
    }
    if (last === undefined) return isFinal && status !== 404 ? this.#mounts?.at(-1)?.prefix : undefined;

    // The template that is left may be that of a guard: then the route is the one it guards.
    const reached = layers.findLastIndex((layer) => layer.path === last && (isRoute(layer) || !layer.methods.length));
    const next = layers.findIndex((layer, index) => index >= reached && isRoute(layer));
    const index = next === -1 ? layers.findLastIndex(isRoute) : next;
    const template = `${reached === -1 ? last : (layers[index]?.path ?? last)}`;
    const prefix = this.#prefixOf(layers[index], index);
    return prefix !== '' && template === '/' ? prefix : prefix + template;
  }

  forwarded(): Forwarded | undefined {
    const ctx = this.#ctx;
    // `ctx.ip` would remember its answer, before later middleware has had its say.
    return ctx.app.proxy ? { host: ctx.host, scheme: ctx.protocol, clientAddress: ctx.ips[0] } : undefined;
  }

  /** A mount may have been left again before the route matched, so the route must also fit the path below it. */
  #prefixOf(layer: Layer | undefined, index: number): string {
    const mount = this.#mounts?.findLast(({ path, layersBefore }) => layersBefore <= index && layer?.match?.(path));
    return mount?.prefix ?? '';
  }
}

const watchedMountPath: PropertyDescriptor & ThisType<Watched> = {
  configurable: true,
  get(): unknown {
    return this[WATCH].mountPath;
  },
  set(mountPath: unknown): void {
    this[WATCH].enterMount(mountPath);
  },
};

export function watchRouting(context: Context): Routing {
  const ctx = context as Watched;
  if (ctx[WATCH] === undefined) {
    ctx[WATCH] = new RouteWatch(ctx);
    Object.defineProperty(ctx, 'mountPath', watchedMountPath);
  }
  return ctx[WATCH];
}
