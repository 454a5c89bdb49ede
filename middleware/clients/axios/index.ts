import type { AxiosInstance } from 'axios';
import { check, rule } from '../../../lib/support/options.js';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import { HttpOutbound } from '../core/http-outbound.js';
import type { OutboundOptions } from '../core/outbound.js';
import { BareClient } from './bare-client.js';
import { AxiosCall } from './call.js';
import { hopWatcher } from './hops.js';
import { surroundInterceptors } from './interceptors.js';

export type TraceAxiosOptions = OutboundOptions;

/**
 * What `axios` and `axios.create()` have in common. By shape, because axios has separate and incompatible types
 * for `import` and `require`.
 */
export interface AxiosClient {
  interceptors: { request: { use(...args: never[]): number; eject(id: number): void } };
  getUri(...args: never[]): string;
}

const aClient = rule('axios or the result of axios.create(), version 1.2 or later', (value) => {
  const { interceptors, create } = Object(value);
  const methods = [create, interceptors?.request?.forEach, interceptors?.response?.forEach];
  return methods.every((method) => typeof method === 'function');
});

/**
 * Makes a client of axios 1.2 or later forward the current values. Returns a function that undoes it.
 *
 * @example
 * const eject = traceAxios(tracer, client, { hosts: ['*.internal.example'] });
 */
export function traceAxios<N extends string>(
  tracer: Tracer<N>,
  client: AxiosClient,
  options: TraceAxiosOptions = {},
): () => void {
  const outbound = new HttpOutbound('traceAxios', tracer, options);
  check('traceAxios: the client', client, aClient);
  const tools = { outbound, bare: new BareClient(client as AxiosInstance), watchHops: hopWatcher(outbound) };
  return surroundInterceptors(client as AxiosInstance, tracer, () => {
    const origin = outbound.origin();
    return origin && new AxiosCall(tracer, tools, origin);
  });
}
