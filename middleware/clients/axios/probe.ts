import type { AxiosInstance, InternalAxiosRequestConfig as Config } from 'axios';

/* An instance tells neither its version nor its build, so these look at requests that never leave. */

const never = (): Promise<never> => new Promise(() => {});

/** A client of the same copy of axios, with no defaults and no interceptors. */
export function emptyClient(client: AxiosInstance): AxiosInstance {
  const empty = client.create();
  for (const key of Object.keys(empty.defaults)) Reflect.deleteProperty(empty.defaults, key);
  return empty;
}

/** `concat` came with 1.2. */
export function checkVersion(client: AxiosInstance): void {
  const probe = emptyClient(client);
  let isServed = false;
  const look = (config: Config): Config => {
    isServed = typeof config.headers?.concat === 'function';
    return config;
  };
  probe.interceptors.request.use(look, null, { synchronous: true });
  probe.request({ url: '/', headers: {}, adapter: never }).catch(() => {});
  if (isServed) return;
  throw new TypeError(
    'traceAxios: this axios is older than 1.2. Upgrade it, or use traceHttpClients from throughline/http.',
  );
}

/** The build for browsers and Workers has none, and goes on to the next adapter in a list. */
export function hasHttpAdapter(client: AxiosInstance): boolean {
  let wasSkipped = false;
  const next = (): Promise<never> => {
    wasSkipped = true;
    return never();
  };
  emptyClient(client)
    .request({ url: 'data:,', headers: {}, adapter: ['http', next] })
    .catch(() => {});
  return !wasSkipped;
}
