import type { AxiosError, AxiosInstance, AxiosResponse, InternalAxiosRequestConfig as Config } from 'axios';

type Interceptor = (config: Config) => Config;

interface Handler {
  fulfilled?: unknown;
  rejected?: unknown;
  runWhen?: ((config: Config) => boolean) | null | undefined;
}

type Visit = (handler: Handler) => void;

const installed = new WeakMap<object, { owner: object; eject: () => void }>();
const rearranged = new WeakSet<object>();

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
  rearrange(manager, oursLast);
  const id = manager.use(interceptor, null, { synchronous: true });
  const eject = (): void => {
    if (installed.delete(interceptor)) manager.eject(id);
  };
  installed.set(interceptor, { owner, eject });
  return eject;
}

/** Lets `hear` see each response and error before any interceptor does. */
export function hearOutcomesFirst(manager: object, hear: (outcome: { config?: Config } | undefined) => void): void {
  const first = {
    fulfilled: (response: AxiosResponse) => {
      hear(response);
      return response;
    },
    rejected: (error: AxiosError) => {
      hear(error);
      throw error;
    },
  };
  rearrange(manager, (handlers) => [first, ...handlers]);
}

/** axios builds each request's chain with `forEach`. The list itself has to stay as it is, for `eject`. */
function rearrange(manager: object, arrange: (handlers: Handler[]) => Handler[]): void {
  if (rearranged.has(manager)) return;
  rearranged.add(manager);
  const original: (visit: Visit) => void = Reflect.get(manager, 'forEach');
  function forEach(this: object, visit: Visit): void {
    const handlers: Handler[] = [];
    original.call(this, (handler) => handlers.push(handler));
    for (const handler of arrange(handlers)) visit(handler);
  }
  Object.defineProperty(manager, 'forEach', { value: forEach, writable: true, configurable: true });
}

/** They run in reverse unless a request opts out. So ours are listed at both ends, and skipped at the wrong one. */
function oursLast(handlers: Handler[]): Handler[] {
  if (handlers.length < 2) return handlers;
  const ours = handlers.filter(({ fulfilled }) => installed.has(fulfilled as object));
  const oursIf = (runWhen: Handler['runWhen']): Handler[] => ours.map((handler) => ({ ...handler, runWhen }));
  return [...oursIf(runsInReverse), ...handlers.filter((handler) => !ours.includes(handler)), ...oursIf(runsForward)];
}

const runsForward = ({ transitional }: Config): boolean => transitional?.legacyInterceptorReqResOrdering === false;
const runsInReverse = (config: Config): boolean => !runsForward(config);
