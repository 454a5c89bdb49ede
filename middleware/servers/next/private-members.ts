import type { AsyncLocalStorage } from 'node:async_hooks';

/* All that is used of Next's insides. */

/** What Next is doing: serving a request, prerendering, or running a cached function. */
export interface WorkUnit {
  readonly type?: string;
}

/** Next runs its steps through this, with or without OpenTelemetry. */
export interface StepRunner {
  trace(step: unknown, ...rest: unknown[]): unknown;
}

interface RequestMeta {
  readonly match?: { readonly definition?: { readonly pathname?: string } };
  readonly invokeOutput?: string;
}

const REQUEST_META = Symbol.for('NextInternalRequestMeta');
/** On `globalThis`: true while Next's cache is around `fetch`. A hot reload puts Node's own back, and sets it to false. */
const FETCH_HAS_CACHE = Symbol.for('next-patch');
const CACHED_FUNCTIONS: readonly unknown[] = ['cache', 'unstable-cache'];
const UNCACHED: readonly unknown[] = [undefined, 'request', 'private-cache'];
const ERROR_PAGES = ['/_not-found', '/_global-error', '/_error', '/404', '/500'];

/**
 * The exports of one of Next's own files, which no bundle has a copy of. An import would make Next a dependency of
 * `throughline/web`, and might find another install than the one that is running.
 */
function loadedFromNext(file: string): Record<string, unknown> {
  const cache = loadedModules();
  const path = Object.keys(cache).find((loaded) => loaded.replaceAll('\\', '/').endsWith(`/dist/server/${file}`));
  return Object(path && cache[path]?.exports);
}

function loadedModules(): NodeJS.Dict<NodeJS.Module> {
  try {
    // Bundlers would try to follow a `createRequire` that is imported.
    return process.getBuiltinModule('node:module').createRequire(process.execPath).cache ?? {};
  } catch {
    // A runtime other than Node.
    return {};
  }
}

let workUnits: AsyncLocalStorage<WorkUnit | undefined> | undefined;

export function workUnitStorage(): typeof workUnits {
  workUnits ??= loadedFromNext('app-render/work-unit-async-storage.external.js')
    .workUnitAsyncStorage as typeof workUnits;
  return workUnits;
}

/** Whether the result of this work is for the current request alone. */
export function isUncached(unit: WorkUnit | undefined): boolean {
  return UNCACHED.includes(unit?.type);
}

export function isCachedFunction(unit: WorkUnit | undefined): boolean {
  return CACHED_FUNCTIONS.includes(unit?.type);
}

/** The Pages Router has no work units. All that marks its static work is the step in which `getStaticProps` runs. */
export function staticPropsStep(): { runner: StepRunner; step: unknown } | undefined {
  const { getTracer } = loadedFromNext('lib/trace/tracer.js');
  const runner = typeof getTracer === 'function' ? getTracer() : undefined;
  const step = Object(loadedFromNext('lib/trace/constants.js').RenderSpan).getStaticProps;
  return typeof runner?.trace === 'function' && step !== undefined ? { runner, step } : undefined;
}

/** The template of the route that Next has chosen. An error page takes its place in `match`. */
export function routeOf(req: object): string | undefined {
  const { match, invokeOutput }: RequestMeta = Object(Reflect.get(req, REQUEST_META));
  const routes = [match?.definition?.pathname, match && invokeOutput];
  return routes.find((route) => route && !ERROR_PAGES.includes(route));
}

export function fetchHasCache(): boolean {
  return Reflect.get(globalThis, FETCH_HAS_CACHE) === true;
}

/** Whether Next's cache is around `fetch` although the flag does not say so. */
export function lacksFetchFlag(): boolean {
  return '__nextPatched' in globalThis.fetch && !fetchHasCache();
}

/** Calls `listener` when a hot reload has put Node's `fetch` back, and before Next puts its cache around it again. */
export function onFetchReset(listener: () => void): void {
  let hasCache: unknown = Reflect.get(globalThis, FETCH_HAS_CACHE);
  Reflect.defineProperty(globalThis, FETCH_HAS_CACHE, {
    configurable: true,
    get: () => hasCache,
    set(value: unknown) {
      hasCache = value;
      if (value === false) listener();
    },
  });
}

/** Whether a call has come down through Next's cache, which holds a lock on it meanwhile. */
export function hasPassedCache(init: RequestInit | undefined): boolean {
  return Object(Object(init).next).fetchType === 'origin';
}
