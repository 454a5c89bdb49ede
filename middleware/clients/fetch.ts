import { aFunction } from '../../lib/support/options.js';
import type { Tracer } from '../../lib/tracer/tracer.js';
import { withOptionsInRequest } from './core/fetch-arguments.js';
import { globalFetchBelow } from './core/global-fetch.js';
import { HttpOutbound } from './core/http-outbound.js';
import type { OutboundOptions } from './core/outbound.js';
import { fetchHosts, promiseOf, sendTraced } from './core/send-fetch.js';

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
  const atSetUp = globalThis.fetch;

  const traced: typeof fetch = (...args) =>
    promiseOf(() => {
      const host = given === undefined ? fetchHosts().get(tracer) : undefined;
      if (host?.isOnItsWayOut(args)) return host.within(outbound, () => atSetUp(...args));
      const send = given ?? globalFetch();
      if (host !== undefined) return host.within(outbound, () => send(...args));
      const origin = outbound.origin();
      if (origin === undefined) return send(...args);
      const mayIgnoreOptions = given !== undefined && args[1] === undefined;
      return sendTraced(outbound, mayIgnoreOptions ? withOptionsInRequest(send) : send, origin, args);
    });
  const globalFetch = globalFetchBelow(traced);
  return traced;
}
