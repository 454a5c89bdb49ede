import type { AxiosInstance, AxiosResponse, InternalAxiosRequestConfig as Config } from 'axios';
import { checkVersion, emptyClient, hasHttpAdapter } from './probe.js';

const isPlainBase = (text: unknown): text is string => typeof text === 'string' && !text.endsWith('/');
const isPlainPath = (text: unknown): text is string => typeof text === 'string' && text[0] === '/' && text[1] !== '/';

/**
 * The way to the adapters and URL rules of the user's own copy of axios, which an instance does not expose: a client
 * with no defaults, whose one interceptor swaps in the config, so that axios has nothing to merge a second time.
 */
export class BareClient {
  readonly #client: AxiosInstance;
  readonly #request: (config: object) => Promise<AxiosResponse>;
  readonly #hasHttpAdapter: boolean;
  #next: Config | undefined;

  constructor(client: AxiosInstance) {
    checkVersion(client);
    this.#hasHttpAdapter = hasHttpAdapter(client);
    this.#client = emptyClient(client);
    this.#client.interceptors.request.use(() => this.#next as Config, null, { synchronous: true });
    // Where there is a `_request`, `request` only adds the caller's frames to an error's stack.
    this.#request = Reflect.get(this.#client, '_request') ?? this.#client.request;
  }

  /** The function or the name that axios would pick from a list. */
  adapterOf({ adapter }: Config): Config['adapter'] {
    if (!Array.isArray(adapter)) return adapter;
    return adapter.find((entry) => {
      if (entry === 'xhr') return 'XMLHttpRequest' in globalThis;
      return entry === 'http' ? this.#hasHttpAdapter : entry;
    });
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

  urlOf(config: Config): URL {
    return new URL(this.#uriOf(config) ?? '', config.socketPath ? 'http://localhost' : undefined);
  }

  /** `getUri` merges a whole config, so it is asked only where axios's rules have something to decide. */
  #uriOf({ baseURL, url, params, paramsSerializer, allowAbsoluteUrls }: Config): string | undefined {
    if (!params && !baseURL) return url;
    if (!params && isPlainBase(baseURL) && isPlainPath(url)) return baseURL + url;
    return this.#client.getUri({ baseURL, url, params, paramsSerializer, allowAbsoluteUrls });
  }
}
