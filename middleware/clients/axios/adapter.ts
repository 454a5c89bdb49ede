import type { AxiosAdapter, AxiosError, AxiosInstance, AxiosResponse, InternalAxiosRequestConfig } from 'axios';
import type { ClientObserver } from '../../../lib/lifecycle/called.js';
import type { Origin, Outbound } from '../core/outbound.js';
import { storeOver } from './headers.js';
import { redirectWatcher } from './redirects.js';

type Config = InternalAxiosRequestConfig;

/** The tracers that an adapter of ours already serves. A retry brings the adapter of its first attempt along. */
const servedTracers = new WeakMap<object, readonly object[]>();

/**
 * Returns the function that wraps a request's adapter. The adapter is the one place that sees each attempt's
 * final URL and its outcome, whatever the order of the interceptors.
 */
export function adapterTracer(
  tracer: object,
  outbound: Outbound,
  client: AxiosInstance,
): (config: Config, origin: Origin) => void {
  // With no defaults and no interceptors, it only resolves adapter names, and in the user's own copy of axios.
  const bare = client.create();
  for (const key of Object.keys(bare.defaults)) Reflect.deleteProperty(bare.defaults, key);
  const watchRedirects = outbound.limitsHosts ? redirectWatcher(outbound.report) : undefined;

  async function attempt(config: Config, adapter: Config['adapter'], origin: Origin): Promise<AxiosResponse> {
    // Our headers go on a copy: on a retry they would otherwise pass for the caller's own.
    const sent: Config = { ...config, adapter, headers: config.headers.concat() };
    const url = (): URL => new URL(bare.getUri(config), config.socketPath ? 'http://localhost' : undefined);
    const current = outbound.begin(origin, {
      headers: storeOver(sent.headers),
      url,
      describe: (url) => ({ protocol: 'http', method: (config.method ?? 'get').toUpperCase(), url }),
    });
    watchRedirects?.(sent, current);
    try {
      const response = await (typeof adapter === 'function'
        ? adapter(sent)
        : bare.request({ ...sent, transformRequest: [], transformResponse: [] }));
      settle(response, config, current.observer);
      return response;
    } catch (error) {
      const failure = error as Partial<AxiosError> | undefined;
      if (failure?.config) failure.config = config;
      if (failure?.response) settle(failure.response, config, refusedStatus(failure) ? current.observer : undefined);
      if (!refusedStatus(failure)) current.observer?.failed(error);
      throw error;
    }
  }

  return (config, origin) => {
    const { adapter } = config;
    const served = (typeof adapter === 'function' && servedTracers.get(adapter)) || [];
    if (served.includes(tracer)) return;
    const traced: AxiosAdapter = (final) => attempt(final, adapter, origin);
    servedTracers.set(traced, [...served, tracer]);
    config.adapter = traced;
  };
}

function settle(response: AxiosResponse, config: Config, observer: ClientObserver | undefined): void {
  if (response?.config) response.config = config;
  observer?.responded(response?.status, response?.data, response?.request?.socket ?? undefined);
}

/** An error also has a response when the connection broke in the middle of the body, which then is missing. */
function refusedStatus(failure: Partial<AxiosError> | undefined): boolean {
  return failure?.response?.data !== undefined;
}
