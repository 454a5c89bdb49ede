import type { InternalAxiosRequestConfig as Config } from 'axios';
import type { Attempt, Origin } from '../core/outbound.js';
import { PlainHeaders } from '../core/plain-headers.js';
import { sendCopy, type Tools } from './adapter.js';
import { firstInNode } from './hops.js';
import type { Hook } from './stand-ins.js';

/** An attempt whose headers are on the caller's own config, and what else to put back there. */
interface Loan {
  readonly attempt: Attempt;
  readonly config: Config;
  readonly beforeRedirect: Config['beforeRedirect'];
}

/** One call, with its retries. Our headers must not stay on its config, where a retry takes them for the caller's. */
export class AxiosCall implements Hook {
  readonly #tools: Tools;
  readonly #origin: Origin;
  #isExpected = false;
  #loan: Loan | undefined = undefined;
  /** The method, path and query of the latest attempt: a config can also be used again for the next page. */
  #request: string | undefined = undefined;
  #resendCount = 0;

  constructor(tools: Tools, origin: Origin) {
    this.#tools = tools;
    this.#origin = origin;
  }

  expect(): void {
    this.#isExpected = true;
  }

  beforeAdapter(config: Config): void {
    // An error without a config did not lead us back to the last attempt, and this one is made from that.
    this.#takeBack(config);
    // Standing in for the adapter costs a second dispatch. It is needless where only headers are wanted of Node's.
    const isPlain = this.#origin.scope === undefined && !this.#tools.outbound.isNodeHttpTraced;
    if (this.#isExpected && isPlain && firstInNode(config.adapter) === 'http') this.#lendHeaders(config);
    else this.#standInForAdapter(config);
    this.#isExpected = false;
  }

  afterAdapter(): void {
    if (this.#loan !== undefined) this.#takeBack(this.#loan.config);
  }

  #lendHeaders(config: Config): void {
    const attempt = this.#begin(config, new PlainHeaders(config.headers));
    this.#loan = { attempt, config, beforeRedirect: config.beforeRedirect };
    this.#tools.watchHops(config, attempt);
  }

  #takeBack(config: Config): void {
    if (this.#loan === undefined) return;
    const { attempt, beforeRedirect } = this.#loan;
    this.#loan = undefined;
    attempt.withdraw(new PlainHeaders(config.headers));
    if (!this.#tools.outbound.limitsHosts) return;
    if (beforeRedirect === undefined) delete config.beforeRedirect;
    else config.beforeRedirect = beforeRedirect;
  }

  /** The adapter is the one place that sees each attempt's outcome, whatever the interceptors make of it. */
  #standInForAdapter(config: Config): void {
    const { adapter } = config;
    const traced: Config['adapter'] = (final) => {
      if (adapter === undefined) delete final.adapter;
      else final.adapter = adapter;
      return sendCopy(final, this.#tools, (headers) => this.#begin(final, headers));
    };
    config.adapter = traced;
  }

  #begin(config: Config, headers: PlainHeaders): Attempt {
    return this.#tools.outbound.begin(this.#origin, {
      headers,
      url: () => this.#tools.bare.urlOf(config),
      describe: (url) => {
        const method = (config.method ?? 'get').toUpperCase();
        const request = `${method} ${url?.pathname}${url?.search}`;
        this.#resendCount = this.#request === request ? this.#resendCount + 1 : 0;
        this.#request = request;
        return { protocol: 'http', method, url, resendCount: this.#resendCount, signal: config.signal };
      },
    });
  }
}
