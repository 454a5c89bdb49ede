import { aFunction } from '../../lib/support/options.js';
import type { Tracer } from '../../lib/tracer/tracer.js';
import { flattenInit, methodOf, urlOf } from './core/fetch-arguments.js';
import { fetchEachHop } from './core/fetch-redirects.js';
import { globalFetchBelow } from './core/global-fetch.js';
import { HttpOutbound } from './core/http-outbound.js';
import type { OutboundOptions } from './core/outbound.js';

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

  const traced: typeof fetch = async (...args) => {
    const send = given ?? globalFetch();
    const origin = outbound.origin();
    if (origin === undefined) return send(...args);

    const [input] = args;
    const init = flattenInit(input, args[1]);
    const attempt = outbound.begin(origin, {
      headers: init.headers,
      url: () => urlOf(input),
      describe: (url) => ({ protocol: 'http', method: methodOf(init), url, signal: init.signal }),
    });
    const passage = outbound.passage(attempt);
    try {
      const response = await passage.run(() =>
        outbound.limitsHosts
          ? fetchEachHop(send, { input, init, url: attempt.url, attempt }, outbound.report)
          : send(input, init),
      );
      attempt.observer?.responded(response?.status, response?.body, undefined);
      return response;
    } catch (error) {
      attempt.observer?.failed(error);
      throw error;
    } finally {
      passage.close();
    }
  };
  const globalFetch = globalFetchBelow(traced);
  return traced;
}
