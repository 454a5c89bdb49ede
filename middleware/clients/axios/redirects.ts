import type { InternalAxiosRequestConfig } from 'axios';
import type { ErrorHandler } from '../../../lib/support/guard.js';
import { fetchEachHop, flattenInit } from '../core/fetch-redirects.js';
import { type Attempt, parseUrl } from '../core/outbound.js';
import { storeOver } from './headers.js';

type Config = InternalAxiosRequestConfig;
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

const globalFetch: Fetch = (input, init) => fetch(input, init);
let watchers = 0;

/** Returns the function that makes `hosts` hold across an attempt's redirects, whichever adapter sends it. */
export function redirectWatcher(report: ErrorHandler): (config: Config, attempt: Attempt) => void {
  const attemptKey = `throughlineAttempt${watchers++}`;
  // axios keeps an adapter forever for each `env.fetch` it sees, so ours is shared and the attempt travels as an option.
  const watchedFetches = new WeakMap<Fetch, Fetch>();

  function watched(send: Fetch): Fetch {
    const known = watchedFetches.get(send);
    if (known !== undefined) return known;
    const watching: Fetch = (input, init) => {
      const attempt: Attempt | undefined = init && Reflect.get(init, attemptKey);
      return attempt ? fetchEachHop(send, input, flattenInit(input, init), attempt, report) : send(input, init);
    };
    watchedFetches.set(send, watching);
    return watching;
  }

  return (config, attempt) => {
    const { beforeRedirect } = config;
    config.beforeRedirect = (hop: Hop, ...details) => {
      const announced = addressOf(hop);
      beforeRedirect?.(hop, ...details);
      // With a proxy only `href` names the target; after the user's callback has moved the hop, only the parts do.
      const url = addressOf(hop) === announced ? `${hop.href}` : `${addressOf(hop)}${hop.path ?? ''}`;
      hop.headers ??= {};
      attempt.prepareHop(
        parseUrl(() => url),
        storeOver(hop.headers),
      );
    };
    config.env = { ...config.env, fetch: watched((config.env?.fetch as Fetch | undefined) ?? globalFetch) };
    config.fetchOptions = { ...config.fetchOptions, [attemptKey]: attempt };
  };
}

function addressOf({ protocol, hostname = '', port }: Hop): string {
  const host = hostname.includes(':') && !hostname.startsWith('[') ? `[${hostname}]` : hostname;
  return `${protocol}//${host}:${port ?? ''}`;
}
