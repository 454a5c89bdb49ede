import type { AxiosResponse, InternalAxiosRequestConfig as Config } from 'axios';
import { type Attempt, type Header, type Origin, parseUrl, presentIn } from '../core/outbound.js';
import { isSameName, PlainHeaders } from '../core/plain-headers.js';
import { isCachedByField } from '../core/vary.js';
import { sendCopy, type Tools } from './adapter.js';
import { tie, tiedTo } from './stand-ins.js';

const UNSEEN =
  'A cacheable response varies by a field that an axios interceptor did not see, because `hosts` excluded the URL ' +
  "that the call had then. If it is a cache, it gives one caller's answer to another. Add that host to `hosts`.";

const methodOf = ({ method = 'get' }: Config): string => method.toUpperCase();

/** The calls that a config has been sent for, by any tracer. */
export const callsOf = (config: Config | undefined): AxiosCall[] => tiedTo(config) as AxiosCall[];

/**
 * One call, with its retries. Only the adapter gets all our headers, on a copy. The user's interceptors are shown
 * the fields, since one of them may be a cache.
 */
export class AxiosCall {
  readonly tracer: object;
  readonly #tools: Tools;
  readonly #origin: Origin;
  /** Tells our fields from the caller's headers, also on the config of a retry. */
  readonly #shown: Header[] = [];
  #sentFields: readonly Header[] = [];
  #wereHeldBack = false;
  /** The method, path and query of the latest attempt: a config can also be used again for the next page. */
  #request: string | undefined = undefined;
  #resendCount = 0;

  constructor(tracer: object, tools: Tools, origin: Origin) {
    this.tracer = tracer;
    this.#tools = tools;
    this.#origin = origin;
  }

  attachTo(given: Config): Config {
    const config = Object.isFrozen(given) ? { ...given } : given;
    this.hideFields(config);
    tie(config, this);
    return config;
  }

  /** The adapter is the one place that sees each attempt's outcome, whatever the interceptors make of it. */
  beforeAdapter(config: Config): void {
    const { adapter } = config;
    const traced: Config['adapter'] = (final) => {
      if (adapter === undefined) delete final.adapter;
      else final.adapter = adapter;
      this.hideFields(final);
      return sendCopy(final, this.#tools, (headers) => this.#begin(final, headers));
    };
    config.adapter = traced;
  }

  /** As they would go out now. An interceptor that signs the headers must not see one that `hosts` holds back. */
  showFields(config: Config): void {
    const { outbound, bare } = this.#tools;
    const fields = outbound.fieldsOf(this.#origin);
    const url = fields.length > 0 && outbound.limitsHosts ? parseUrl(() => bare.urlOf(config)) : undefined;
    this.hideFields(config);
    // Without a URL, a later interceptor is still to name the host.
    if (url === undefined || outbound.allows(url)) this.#show(config, fields);
    else this.#wereHeldBack = true;
  }

  showSentFields(config: Config, { status = 0, headers }: Partial<AxiosResponse>): void {
    this.#show(config, this.#sentFields);
    if (!this.#wereHeldBack || !isCachedByField(methodOf(config), status, Object(headers), this.#sentFields)) return;
    this.#tools.outbound.reportOnce(UNSEEN);
  }

  hideFields({ headers }: Config): void {
    if (this.#shown.length === 0 || !headers) return;
    for (const [key, value] of Object.entries(headers)) {
      if (this.#wasShown(key, value)) Reflect.deleteProperty(headers, key);
    }
  }

  #show({ headers }: Config, fields: readonly Header[]): void {
    for (const [name, value] of fields) {
      if (!Object.isExtensible(headers) || new PlainHeaders(headers).has(name)) continue;
      headers[name] = value;
      if (!this.#wasShown(name, value)) this.#shown.push([name, value]);
    }
  }

  #wasShown(key: string, value: unknown): boolean {
    return this.#shown.some((field) => field[1] === value && isSameName(field[0], key));
  }

  #begin(config: Config, headers: PlainHeaders): Attempt {
    const { outbound, bare } = this.#tools;
    const attempt = outbound.begin(this.#origin, {
      headers,
      url: () => bare.urlOf(config),
      describe: (url) => {
        const method = methodOf(config);
        const request = `${method} ${url?.pathname}${url?.search}`;
        this.#resendCount = this.#request === request ? this.#resendCount + 1 : 0;
        this.#request = request;
        return { protocol: 'http', method, url, resendCount: this.#resendCount, signal: config.signal };
      },
    });
    this.#sentFields = presentIn(headers, attempt.fields);
    return attempt;
  }
}
