import { shared } from '../../../lib/support/shared.js';
import { IS_WORKERD } from '../../../lib/support/workerd.js';
import { flattenInit, methodOf, urlOf } from './fetch-arguments.js';
import { fetchEachHop } from './fetch-redirects.js';
import type { HttpOutbound } from './http-outbound.js';
import type { Origin } from './outbound.js';

export type FetchArguments = Parameters<typeof fetch>;

/** An integration that traces the global `fetch` itself, around a framework's cache. `tracedFetch` leaves the work to it. */
export interface FetchHost {
  /** Whether the call has passed the cache already, and must not be sent through it again. */
  isOnItsWayOut(args: FetchArguments): boolean;
  /** Runs `send` so that the `hosts` of `outbound` hold for its call too. */
  within<R>(outbound: HttpOutbound, send: () => R): R;
}

/** By tracer. */
export const fetchHosts = shared('fetchHosts', () => new WeakMap<object, FetchHost>());

/** Not async, which would make one more promise. Before Node 24, each of those runs the async hooks. */
export function sendTraced(
  outbound: HttpOutbound,
  send: typeof fetch,
  origin: Origin,
  [input, options]: FetchArguments,
): Promise<Response> {
  const init = flattenInit(input, options);
  const attempt = outbound.begin(origin, {
    headers: init.headers,
    url: () => urlOf(input),
    describe: (url) => ({ protocol: 'http', method: methodOf(init), url, signal: init.signal }),
  });
  const passage = outbound.passage(attempt);
  const responding = promiseOf(() =>
    passage.run(() =>
      outbound.limitsHosts
        ? fetchEachHop(send, { input, init, url: attempt.url, attempt }, outbound.report)
        : send(input, init),
    ),
  );
  return responding.then(
    (response) => {
      passage.close();
      // workerd tells nobody but its reader when a body is over, so there the span ends with the headers.
      attempt.observer?.responded(response?.status, IS_WORKERD ? undefined : response?.body, undefined);
      return response;
    },
    (error) => {
      passage.close();
      attempt.observer?.failed(error);
      throw error;
    },
  );
}

/** fetch rejects, and never throws. */
export function promiseOf(send: () => Promise<Response>): Promise<Response> {
  try {
    return Promise.resolve(send());
  } catch (error) {
    return Promise.reject(error);
  }
}
