import type { AxiosInstance, AxiosResponse, InternalAxiosRequestConfig as Config } from 'axios';
import { around } from '../../../lib/support/around.js';
import { shared } from '../../../lib/support/shared.js';
import { type AxiosCall, callsOf } from './call.js';

interface Handler<Value = Config> {
  fulfilled?: ((value: Value) => unknown) | null;
  rejected?: ((error: Value) => unknown) | null;
  synchronous?: boolean;
  runWhen?: (config: Config) => boolean;
}

type Visit<Value = Config> = (handler: Handler<Value>) => void;

interface Installation {
  readonly tracer: object;
  readonly beginCall: () => AxiosCall | undefined;
  readonly eject: () => void;
}

/** By the interceptor that holds its place in the client's list, so that `clear()` ends it like any other. */
const installations = shared('axios.installations', () => new WeakMap<object, Installation>());
const rearranged = shared('axios.rearranged', () => new WeakSet<object>());

/** Puts our steps around the user's interceptors, whenever those were added. Returns the function that undoes it. */
export function surroundInterceptors(
  { interceptors: { request, response } }: AxiosInstance,
  tracer: object,
  beginCall: Installation['beginCall'],
): () => void {
  rearrange<Config>(request, (handlers, visit) => {
    const theirs = handlers.filter(({ fulfilled }) => !installations().has(fulfilled as object));
    if (theirs.length === 0 || !buildsChain(visit)) return handlers;
    const ours = handlers.flatMap(({ fulfilled }) => installations().get(fulfilled as object) ?? []);
    // A list that was copied from another client may bring a tracer a second time.
    return ours.filter((one) => one === ours.find(({ tracer }) => tracer === one.tracer)).reduce(surround, theirs);
  });
  rearrange<Outcome>(response, (handlers) => (handlers.length === 0 ? [] : [SHOW_FIELDS, ...handlers, HIDE_FIELDS]));

  const listed = (request.handlers ?? []).map((handler) => installations().get(handler?.fulfilled));
  const earlier = listed.find((installation) => installation?.tracer === tracer);
  if (earlier !== undefined) return earlier.eject;

  const alone = (config: Config): Config => (retriedCall(config, tracer) ?? beginCall())?.attachTo(config) ?? config;
  const id = request.use(alone, null, { synchronous: true });
  const eject = (): void => {
    if (installations().delete(alone)) request.eject(id);
  };
  installations().set(alone, { tracer, beginCall, eject });
  return eject;
}

function retriedCall(config: Config, tracer: object): AxiosCall | undefined {
  return callsOf(config).find((call) => call.tracer === tracer);
}

/** axios builds each call's chain with `forEach`. The list itself has to stay as it is, for `eject`. */
function rearrange<Value>(
  manager: object,
  arrange: (handlers: Handler<Value>[], visit: Visit<Value>) => Handler<Value>[],
): void {
  if (rearranged().has(manager)) return;
  rearranged().add(manager);
  around(manager as { forEach(visit: Visit<Value>): void }, 'forEach', (forEach) => (visit) => {
    const handlers: Handler<Value>[] = [];
    forEach((handler) => handlers.push(handler));
    for (const handler of arrange(handlers, visit)) visit(handler);
  });
}

/** Only axios asks `runWhen` at once. Code that copies the list to another client must not get the steps of one call. */
function buildsChain(visit: Visit): boolean {
  let wasAsked = false;
  const runWhen = (): boolean => {
    wasAsked = true;
    return false;
  };
  visit({ fulfilled: (config) => config, synchronous: true, runWhen });
  return wasAsked;
}

/** The request interceptors of one call. Each sees the fields, and after the last the call is tied to its config. */
function surround(theirs: Handler[], { tracer, beginCall }: Installation): Handler[] {
  let call: AxiosCall | undefined;
  let latest: Config;
  const follow = (config: Config): AxiosCall | undefined => {
    latest = config;
    call = retriedCall(config, tracer) ?? call ?? beginCall();
    return config ? call : undefined;
  };
  const attach = (config: Config): Config => follow(config)?.attachTo(config) ?? config;
  const leave = (error: unknown): never => {
    attach(latest);
    throw error;
  };
  const shown = theirs.map(({ fulfilled, ...rest }) => ({
    ...rest,
    fulfilled(config: Config): unknown {
      follow(config)?.showFields(config);
      try {
        return fulfilled ? fulfilled(config) : config;
      } catch (error) {
        // If a synchronous one recovers, axios sends the config and skips the rest of the chain.
        return leave(error);
      }
    },
  }));
  // They run in reverse unless a call opts out. So ours is listed at both ends, and skipped at the wrong one.
  const last = { fulfilled: attach, rejected: leave, synchronous: true };
  return [{ ...last, runWhen: (config) => !runsForward(config) }, ...shown, { ...last, runWhen: runsForward }];
}

const runsForward = ({ transitional }: Config): boolean => transitional?.legacyInterceptorReqResOrdering === false;

/** A response or an error, or whatever an interceptor has made of it. */
type Outcome = Partial<AxiosResponse> | undefined;

function forEachCall(step: 'showSentFields' | 'hideFields'): Handler<Outcome> {
  const fulfilled = (outcome: Outcome): Outcome => {
    for (const call of callsOf(outcome?.config)) call[step](outcome?.config as Config, Object(outcome));
    return outcome;
  };
  return { fulfilled, rejected: (error) => Promise.reject(fulfilled(error)) };
}

const SHOW_FIELDS = forEachCall('showSentFields');
const HIDE_FIELDS = forEachCall('hideFields');
