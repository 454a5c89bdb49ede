import { aFunction } from '../../lib/support/options.js';
import type { Tracer } from '../../lib/tracer/tracer.js';
import { flattenInit, methodOf, urlOf } from './core/fetch-arguments.js';
import { fetchEachHop } from './core/fetch-redirects.js';
import { globalFetchBelow } from './core/global-fetch.js';
import { HttpOutbound } from './core/http-outbound.js';
import type { Origin, OutboundOptions } from './core/outbound.js';

export interface TracedFetchOptions extends OutboundOptions {
  /** The function to call. Default: the global `fetch`, as it is at each call. */
  fetch?: typeof fetch | undefined;
}

/**
 * A `fetch` that forwards the current values. The global one is left alone.
 *
 * @example
 * const fetch = tracedFetch(tracer, { hosts: ['*.internal.example'] });
 */
export function tracedFetch<N extends string>(tracer: Tracer<N>, options: TracedFetchOptions = {}): typeof fetch {
  const outbound = new HttpOutbound('tracedFetch', tracer, options, { fetch: aFunction });
  const given = options.fetch;

  // Not async, which would make one more promise. Before Node 24, each of those runs the async hooks.
  function sendTraced(
    send: typeof fetch,
    origin: Origin,
    ...[input, options]: Parameters<typeof fetch>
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
        attempt.observer?.responded(response?.status, response?.body, undefined);
        return response;
      },
      (error) => {
        passage.close();
        attempt.observer?.failed(error);
        throw error;
      },
    );
  }

  const traced: typeof fetch = (...args) =>
    promiseOf(() => {
      const send = given ?? globalFetch();
      const origin = outbound.origin();
      return origin === undefined ? send(...args) : sendTraced(send, origin, ...args);
    });
  const globalFetch = globalFetchBelow(traced);
  return traced;
}

/** fetch rejects, and never throws. */
function promiseOf(send: () => Promise<Response>): Promise<Response> {
  try {
    return Promise.resolve(send());
  } catch (error) {
    return Promise.reject(error);
  }
}
