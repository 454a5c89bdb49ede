import type { InternalAxiosRequestConfig as Config } from 'axios';

/** Follows the attempts at one call. */
export interface Hook {
  /** The coming attempt is made by a traced client, so `afterAdapter` will be called. */
  expect(): void;
  /** Nothing but the adapter is left to run. */
  beforeAdapter(config: Config): void;
  afterAdapter(): void;
}

type Transformer = (this: Config, data: unknown, ...rest: unknown[]) => unknown;
type Transformers = Config['transformRequest'] | Config['transformResponse'];

/** What a stand-in is for. A property, because a WeakMap with a new key for each call slows every collection. */
const ROLE = Symbol('throughline');

interface Role {
  readonly owner: object;
  readonly hook: Hook;
  readonly inner: Transformer;
}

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
  hook.expect();

  const config = Object.isFrozen(given) ? { ...given } : given;
  const before = lastOf(config.transformRequest) ?? unchanged;
  const transformRequest: Transformer = function (...args) {
    const data = before.apply(this, args);
    hook.beforeAdapter(this);
    return data;
  };
  config.transformRequest = withLast(config.transformRequest, transformRequest, { owner, hook, inner: before });

  const after = remembered === undefined ? lastOf(config.transformResponse) : undefined;
  if (after === undefined) return config;
  const transformResponse: Transformer = function (...args) {
    return after.apply(this, args);
  };
  config.transformResponse = withLast(config.transformResponse, transformResponse, { owner, hook, inner: after });
  return config;
}

/** Tells the hooks of a response's or an error's config, the latest first. */
export function tellHooks(outcome: { config?: Config } | undefined): void {
  let role = roleOf(lastOf(outcome?.config?.transformRequest));
  for (; role !== undefined; role = roleOf(role.inner)) role.hook.afterAdapter();
}

function findHook(transformers: Transformers, owner: object): Hook | undefined {
  for (const transformer of Array.isArray(transformers) ? transformers : [transformers]) {
    let role = roleOf(transformer);
    while (role !== undefined && role.owner !== owner) role = roleOf(role.inner);
    if (role !== undefined) return role.hook;
  }
  return undefined;
}

function roleOf(transformer: unknown): Role | undefined {
  return (transformer as { [ROLE]?: Role } | undefined)?.[ROLE];
}

function lastOf(transformers: Transformers): Transformer | undefined {
  return (Array.isArray(transformers) ? transformers.at(-1) : transformers) as Transformer | undefined;
}

function withLast(transformers: Transformers, standIn: Transformer, role: Role): Transformer | Transformer[] {
  Object.defineProperty(standIn, ROLE, { value: role });
  if (!Array.isArray(transformers)) return standIn;
  return transformers.length === 0 ? [standIn] : (transformers as Transformer[]).with(-1, standIn);
}
