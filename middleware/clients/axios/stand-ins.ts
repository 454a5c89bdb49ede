import type { InternalAxiosRequestConfig as Config } from 'axios';

/** Is given the config of each attempt at one call, when nothing but the adapter is left to run. */
export type Hook = (config: Config) => void;

type Transformer = (this: Config, data: unknown, ...rest: unknown[]) => unknown;
type Transformers = Config['transformRequest'] | Config['transformResponse'];

const standIns = new WeakMap<object, { owner: object; hook: Hook; inner: Transformer }>();
const unchanged: Transformer = (data) => data;

/**
 * Ties a hook to a call, in a way that adds nothing to its config and survives the merge with which a retry begins,
 * also on another client: the last transformer of each list is replaced by a function that calls it. The request's
 * runs the hook. The response's only remembers it, because axios-retry discards the request's.
 */
export function hookInto(given: Config, owner: object, createHook: () => Hook | undefined): Config {
  if (!given || findHook(given.transformRequest, owner) !== undefined) return given;
  const remembered = findHook(given.transformResponse, owner);
  const hook = remembered ?? createHook();
  if (hook === undefined) return given;

  const config = Object.isFrozen(given) ? { ...given } : given;
  const before = lastOf(config.transformRequest) ?? unchanged;
  const transformRequest: Transformer = function (...args) {
    const data = before.apply(this, args);
    hook(this);
    return data;
  };
  standIns.set(transformRequest, { owner, hook, inner: before });
  config.transformRequest = withLast(config.transformRequest, transformRequest);

  const after = remembered === undefined ? lastOf(config.transformResponse) : undefined;
  if (after === undefined) return config;
  const transformResponse: Transformer = function (...args) {
    return after.apply(this, args);
  };
  standIns.set(transformResponse, { owner, hook, inner: after });
  config.transformResponse = withLast(config.transformResponse, transformResponse);
  return config;
}

function findHook(transformers: Transformers, owner: object): Hook | undefined {
  for (const transformer of Array.isArray(transformers) ? transformers : [transformers]) {
    let standIn = standIns.get(transformer as object);
    while (standIn !== undefined && standIn.owner !== owner) standIn = standIns.get(standIn.inner);
    if (standIn !== undefined) return standIn.hook;
  }
  return undefined;
}

function lastOf(transformers: Transformers): Transformer | undefined {
  return (Array.isArray(transformers) ? transformers.at(-1) : transformers) as Transformer | undefined;
}

function withLast(transformers: Transformers, last: Transformer): Transformer | Transformer[] {
  return Array.isArray(transformers) ? [...(transformers.slice(0, -1) as Transformer[]), last] : last;
}
