import type { InternalAxiosRequestConfig as Config } from 'axios';
import { flattenInit, urlOf } from '../core/fetch-arguments.js';
import { fetchEachHop } from '../core/fetch-redirects.js';
import { type Attempt, type Outbound, parseUrl } from '../core/outbound.js';
import { PlainHeaders } from '../core/plain-headers.js';

type Fetch = typeof fetch;

/** What the http adapter passes to `beforeRedirect`. */
interface Hop {
  href?: string;
  protocol?: string;
  hostname?: string;
  port?: string | number;
  path?: string;
  headers?: Record<string, unknown>;
}

export type HopWatcher = (config: Config, attempt: Attempt) => void;

/** What a watcher changes in a config. */
export const WATCHED_KEYS: readonly string[] = ['beforeRedirect', 'env', 'fetchOptions'];

const globalFetch: Fetch = (input, init) => fetch(input, init);
let watchers = 0;

/**
 * Returns the function that makes `hosts` hold across an attempt's redirects, whichever adapter sends it. It also
 * gets a span its status from the fetch adapter, whose errors do not tell it.
 */
export function hopWatcher(outbound: Outbound): HopWatcher {
  const attemptKey = `throughlineAttempt${watchers++}`;
  // axios keeps an adapter forever for each `env.fetch` it sees, so ours is shared and the attempt travels as an option.
  const watchedFetches = new WeakMap<Fetch, Fetch>();

  function eachHop(send: Fetch, attempt: Attempt, ...[input, given]: Parameters<Fetch>): Promise<Response> {
    const init = flattenInit(input, given);
    const url = parseUrl(() => urlOf(input));
    // A custom adapter may have changed the URL.
    if (url?.href !== attempt.url?.href) attempt.prepareHop(url, init.headers);
    return fetchEachHop(send, { input, init, url, attempt }, outbound.report);
  }

  function watched(send: Fetch): Fetch {
    const known = watchedFetches.get(send);
    if (known !== undefined) return known;
    const watching: Fetch = async (input, init) => {
      const attempt: Attempt | undefined = init && Reflect.get(init, attemptKey)?.();
      const response = await (attempt && outbound.limitsHosts
        ? eachHop(send, attempt, input, init)
        : send(input, init));
      attempt?.observer?.headArrived?.(response.status, undefined);
      return response;
    };
    watchedFetches.set(send, watching);
    return watching;
  }

  return (config, attempt) => {
    if (outbound.limitsHosts) config.beforeRedirect = redirectWatcher(config.beforeRedirect, attempt);
    // A custom adapter may hand over to the fetch adapter. For a status alone, it is not shown anything of ours.
    const adapter = firstInNode(config.adapter);
    if (outbound.limitsHosts ? adapter === 'http' : adapter !== 'fetch' || attempt.observer === undefined) return;
    config.env = { ...config.env, fetch: watched((config.env?.fetch as Fetch | undefined) ?? globalFetch) };
    // In a function, which axios's merge does not copy.
    config.fetchOptions = { ...config.fetchOptions, [attemptKey]: () => attempt };
  };
}

export function firstInNode(adapter: Config['adapter']): unknown {
  return Array.isArray(adapter) ? adapter.find((name) => name !== 'xhr') : adapter;
}

function redirectWatcher(theirs: Config['beforeRedirect'], attempt: Attempt): Config['beforeRedirect'] {
  return (hop: Hop, ...details) => {
    const announced = addressOf(hop);
    theirs?.(hop, ...details);
    // With a proxy only `href` names the target; after the user's callback has moved the hop, only the parts do.
    const url = addressOf(hop) === announced ? `${hop.href}` : `${addressOf(hop)}${hop.path ?? ''}`;
    hop.headers ??= {};
    attempt.prepareHop(
      parseUrl(() => url),
      new PlainHeaders(hop.headers),
    );
  };
}

function addressOf({ protocol, hostname = '', port }: Hop): string {
  const host = hostname.includes(':') && !hostname.startsWith('[') ? `[${hostname}]` : hostname;
  return `${protocol}//${host}:${port ?? ''}`;
}
