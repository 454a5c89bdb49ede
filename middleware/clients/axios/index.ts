import type { AxiosInstance, AxiosRequestTransformer, InternalAxiosRequestConfig } from 'axios';
import { check, rule } from '../../../lib/support/options.js';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import { Outbound, type OutboundOptions } from '../core/outbound.js';
import { adapterTracer } from './adapter.js';

export type TraceAxiosOptions = OutboundOptions;

/**
 * What `axios` and `axios.create()` have in common. By shape, because axios has separate and incompatible types
 * for `import` and `require`.
 */
export interface AxiosClient {
  interceptors: { request: { use(...args: never[]): number; eject(id: number): void } };
  getUri(...args: never[]): string;
}

type Config = InternalAxiosRequestConfig;
type Interceptor = (config: Config) => Config;

const aClient = rule('axios or the result of axios.create(), version 1.x', (value) => {
  const client = value as Partial<AxiosInstance> | undefined;
  return typeof client?.interceptors?.request?.use === 'function' && typeof client.create === 'function';
});

const installed = new WeakMap<Interceptor, { tracer: object; eject: () => void }>();

/**
 * Makes an axios 1.x client forward the current values. Returns a function that undoes it.
 *
 * @example
 * const eject = traceAxios(tracer, client, { hosts: ['*.internal.example'] });
 */
export function traceAxios<N extends string>(
  tracer: Tracer<N>,
  client: AxiosClient,
  options: TraceAxiosOptions = {},
): () => void {
  const outbound = new Outbound('traceAxios', tracer, options);
  check('traceAxios: the client', client, aClient);
  const { request } = (client as AxiosInstance).interceptors;

  for (const handler of request.handlers ?? []) {
    const earlier = installed.get(handler?.fulfilled as Interceptor);
    if (earlier?.tracer === tracer) return earlier.eject;
  }

  const traceAdapter = adapterTracer(tracer, outbound, client as AxiosInstance);
  const interceptor: Interceptor = (config) => {
    const origin = outbound.origin();
    if (origin === undefined) return config;
    return runLast(config, function (data: unknown) {
      traceAdapter(this, origin);
      return data;
    });
  };
  const id = request.use(interceptor, null, { synchronous: true });
  const eject = (): void => {
    if (installed.delete(interceptor)) request.eject(id);
  };
  installed.set(interceptor, { tracer, eject });
  return eject;
}

/**
 * Interceptors may run after ours and change the URL, the headers or the adapter. Request transformers run after
 * them all, so ours goes at the end of those, and stays there if an interceptor assigns a new list.
 */
function runLast(config: Config, last: AxiosRequestTransformer): Config {
  const earlier = Object.getOwnPropertyDescriptor(config, 'transformRequest');
  let transformers: AxiosRequestTransformer[];
  const set = (value: Config['transformRequest']): void => {
    earlier?.set?.(value);
    transformers = [...[earlier?.get?.() ?? value ?? []].flat().filter((other) => other !== last), last];
  };
  set(config.transformRequest);
  const accessor = { get: () => transformers, set, enumerable: true, configurable: true };
  return Object.defineProperty(config, 'transformRequest', accessor);
}
