import type { AxiosInstance, AxiosResponse, InternalAxiosRequestConfig as Config } from 'axios';

/**
 * The way to the adapters and URL rules of the user's own copy of axios, which an instance does not expose: a client
 * with no defaults, whose one interceptor swaps in the config, so that axios has nothing to merge a second time.
 */
export class BareClient {
  readonly #client: AxiosInstance;
  readonly #request: (config: object) => Promise<AxiosResponse>;
  #next: Config | undefined;

  constructor(client: AxiosInstance) {
    checkVersion(client.create());
    this.#client = client.create();
    for (const key of Object.keys(this.#client.defaults)) Reflect.deleteProperty(this.#client.defaults, key);
    this.#client.interceptors.request.use(() => this.#next as Config, null, { synchronous: true });
    // Where there is a `_request`, `request` only adds the caller's frames to an error's stack.
    this.#request = Reflect.get(this.#client, '_request') ?? this.#client.request;
  }

  /** Hands `config`, which must be a copy, to the adapter that it names. */
  send(config: Config): Promise<AxiosResponse> {
    config.transformRequest = undefined;
    config.transformResponse = undefined;
    this.#next = config;
    try {
      return this.#request({});
    } finally {
      this.#next = undefined;
    }
  }

  urlOf({ baseURL, url, params, paramsSerializer, allowAbsoluteUrls, socketPath }: Config): URL {
    const uri =
      baseURL || params ? this.#client.getUri({ baseURL, url, params, paramsSerializer, allowAbsoluteUrls }) : url;
    return new URL(uri ?? '', socketPath ? 'http://localhost' : undefined);
  }
}

/** An instance has no version number, so this looks at a request that never leaves. `concat` came with 1.2. */
function checkVersion(probe: AxiosInstance): void {
  let isServed = false;
  const look = (config: Config): Config => {
    isServed = typeof config.headers?.concat === 'function';
    return config;
  };
  probe.interceptors.request.use(look, null, { synchronous: true });
  const never = (): Promise<never> => new Promise(() => {});
  for (const key of Object.keys(probe.defaults)) Reflect.deleteProperty(probe.defaults, key);
  probe.request({ url: '/', headers: {}, adapter: never }).catch(() => {});
  if (isServed) return;
  throw new TypeError(
    'traceAxios: this axios is older than 1.2. Upgrade it, or use traceHttpClients from throughline/http.',
  );
}
