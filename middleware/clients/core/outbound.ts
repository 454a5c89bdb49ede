import type { ClientObserver } from '../../../lib/lifecycle/called.js';
import { type Engine, engineOf } from '../../../lib/lifecycle/engine.js';
import type { Lifecycle } from '../../../lib/lifecycle/lifecycle.js';
import type { ErrorHandler } from '../../../lib/support/guard.js';
import { checkOptions, type Rule, rule } from '../../../lib/support/options.js';
import { compileHosts, type HostRule } from './hosts.js';

export interface OutboundOptions {
  /** Which hosts get trace headers, checked against the final URL and again on each redirect. Default: all. */
  hosts?: HostRule | readonly HostRule[] | undefined;
}

/** Who made a call. A retry keeps it, wherever the retry is started from. */
export interface Origin {
  readonly lifecycle: Lifecycle | undefined;
  readonly scope: unknown;
}

/** As much of `Headers` as the clients' header collections share. */
export interface HeaderStore {
  get(name: string): unknown;
  has(name: string): boolean;
  set(name: string, value: string): unknown;
  delete(name: string): unknown;
}

/** One attempt at a call. */
export interface Attempt {
  readonly observer: ClientObserver | undefined;
  /** Puts our headers on one hop of the call, or takes them off if `hosts` does not allow its URL. */
  prepareHop(url: URL | undefined, headers: HeaderStore): void;
}

/** What every client integration does. */
export class Outbound {
  readonly report: ErrorHandler;
  readonly #engine: Engine;
  readonly #allows: ((url: URL) => boolean) | undefined;

  constructor(caller: string, tracer: object, options: OutboundOptions, moreRules: Record<string, Rule> = {}) {
    this.#engine = engineOf(caller, tracer);
    this.report = this.#engine.report;
    checkOptions(caller, options, { hosts: rule('a host rule or a list of them', Boolean), ...moreRules });
    this.#allows = options.hosts === undefined ? undefined : compileHosts(caller, options.hosts, this.report);
  }

  /** Whether redirects need watching. */
  get limitsHosts(): boolean {
    return this.#allows !== undefined;
  }

  /** `undefined` when there is nothing to pass on, and the call is to go out untouched. */
  origin(): Origin | undefined {
    const lifecycle = this.#engine.current();
    const scope = this.#engine.currentScope();
    return lifecycle === undefined && scope === undefined ? undefined : { lifecycle, scope };
  }

  /** Begins an attempt and prepares its first hop. `headers` must be the integration's own copy. */
  begin({ lifecycle, scope }: Origin, method: string, resolveUrl: () => string | URL, headers: HeaderStore): Attempt {
    const { extension } = this.#engine;
    const allows = this.#allows;
    const firstUrl = allows || extension ? parseUrl(resolveUrl) : undefined;
    const observer =
      scope === undefined
        ? undefined
        : extension?.call(scope, { protocol: 'http', method: method.toUpperCase(), url: firstUrl });

    const ours = Object.entries(observer?.headers((name) => headers.has(name)) ?? {});
    lifecycle?.forEachHeader((name, value) => {
      if (!headers.has(name)) ours.push([name, value]);
    });

    const prepareHop: Attempt['prepareHop'] = (url, hopHeaders) => {
      const allowed = allows === undefined || (url !== undefined && allows(url));
      for (const [name, value] of ours) {
        if (allowed && !hopHeaders.has(name)) hopHeaders.set(name, value);
        if (!allowed && hopHeaders.get(name) === value) hopHeaders.delete(name);
      }
    };
    prepareHop(firstUrl, headers);
    return { observer, prepareHop };
  }
}

/** A bad URL is for the client to complain of, in its own words. */
export function parseUrl(resolve: () => string | URL): URL | undefined {
  try {
    const url = resolve();
    return url instanceof URL ? url : new URL(url);
  } catch {
    return undefined;
  }
}
