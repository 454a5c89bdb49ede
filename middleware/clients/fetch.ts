import { aFunction } from '../../lib/support/options.js';
import type { Tracer } from '../../lib/tracer/tracer.js';
import { fetchEachHop, flattenInit, urlOf } from './core/fetch-redirects.js';
import { Outbound, type OutboundOptions } from './core/outbound.js';

export interface TracedFetchOptions extends OutboundOptions {
  /** The function to call. Default: the global `fetch`, as it is when `tracedFetch` is called. */
  fetch?: typeof fetch | undefined;
}

const tracerOf = new WeakMap<typeof fetch, object>();

/**
 * A `fetch` that forwards the current values. The global one is left alone.
 *
 * @example
 * const fetch = tracedFetch(tracer, { hosts: ['*.internal.example'] });
 */
export function tracedFetch<N extends string>(tracer: Tracer<N>, options: TracedFetchOptions = {}): typeof fetch {
  const outbound = new Outbound('tracedFetch', tracer, options, { fetch: aFunction });
  const send = options.fetch ?? fetch;
  if (tracerOf.get(send) === tracer) return send;

  const traced: typeof fetch = async (input, init) => {
    const origin = outbound.origin();
    if (origin === undefined) return send(input, init);

    const request = flattenInit(input, init);
    const attempt = outbound.begin(origin, {
      headers: request.headers,
      url: () => urlOf(input),
      describe: (url) => ({ protocol: 'http', method: String(request.method ?? 'GET').toUpperCase(), url }),
    });
    try {
      const response = await (outbound.limitsHosts
        ? fetchEachHop(send, input, request, attempt, outbound.report)
        : send(input, request));
      attempt.observer?.responded(response.status, response.body, undefined);
      return response;
    } catch (error) {
      attempt.observer?.failed(error);
      throw error;
    }
  };
  tracerOf.set(traced, tracer);
  return traced;
}
