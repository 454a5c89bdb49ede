import type { AxiosInstance, InternalAxiosRequestConfig as Config } from 'axios';

type Interceptor = (config: Config) => Config;

interface Handler {
  fulfilled?: unknown;
  runWhen?: ((config: Config) => boolean) | null | undefined;
}

type Manager = AxiosInstance['interceptors']['request'] & { forEach(visit: (handler: Handler) => void): void };

const installed = new WeakMap<object, { owner: object; eject: () => void }>();
const reordered = new WeakSet<object>();

/**
 * Adds an interceptor that runs after all others, whenever they were added, so that none of them sees or undoes its
 * work. Returns the function that removes it. An `owner` that has one there already keeps that.
 */
export function interceptLast(
  manager: AxiosInstance['interceptors']['request'],
  owner: object,
  interceptor: Interceptor,
): () => void {
  for (const handler of manager.handlers ?? []) {
    const earlier = installed.get(handler?.fulfilled);
    if (earlier?.owner === owner) return earlier.eject;
  }
  if (!reordered.has(manager)) reorder(manager as Manager);
  const id = manager.use(interceptor, null, { synchronous: true });
  const eject = (): void => {
    if (installed.delete(interceptor)) manager.eject(id);
  };
  installed.set(interceptor, { owner, eject });
  return eject;
}

/**
 * axios builds each request's chain with `forEach`. It runs the handlers in reverse unless the request opts out, so
 * ours are listed at both ends, and the one at the wrong end is skipped. The list itself holds the IDs for `eject`.
 */
function reorder(manager: Manager): void {
  reordered.add(manager);
  const { forEach } = manager;
  function oursLast(this: Manager, visit: (handler: Handler) => void): void {
    const ours: Handler[] = [];
    const others: Handler[] = [];
    forEach.call(this, (handler) => void (installed.has(handler.fulfilled as object) ? ours : others).push(handler));
    for (const handler of ours) visit({ ...handler, runWhen: runsInReverse });
    for (const handler of others) visit(handler);
    for (const handler of ours) visit({ ...handler, runWhen: runsForward });
  }
  Object.defineProperty(manager, 'forEach', { value: oursLast, writable: true, configurable: true });
}

const runsForward = ({ transitional }: Config): boolean => transitional?.legacyInterceptorReqResOrdering === false;
const runsInReverse = (config: Config): boolean => !runsForward(config);
