import type { Call, ClientObserver } from '../../../lib/lifecycle/called.js';
import { type Engine, engineOf } from '../../../lib/lifecycle/engine.js';
import type { Lifecycle } from '../../../lib/lifecycle/lifecycle.js';
import type { ErrorHandler } from '../../../lib/support/guard.js';
import { reportOnce } from '../../../lib/support/once.js';
import { checkOptions, type Rule, rule } from '../../../lib/support/options.js';
import { BAGGAGE } from '../../../lib/values/baggage.js';
import { compileHosts, type HostRule } from './hosts.js';

export interface OutboundOptions {
  /** Which hosts get trace headers, checked against the final URL and again on each redirect. Default: all. */
  hosts?: HostRule | readonly HostRule[] | undefined;
}

/** Who made a call. A retry keeps it, wherever the retry is started from. */
export interface Origin {
  readonly lifecycle: Lifecycle | undefined;
  readonly scope: unknown;
  /** The fields that a cache has seen on the call. They stand, whatever is set later. */
  readonly fields?: readonly Header[] | undefined;
}

export type Header = readonly [name: string, value: string];

/** As much of `Headers` as the clients' header collections share. */
export interface HeaderStore {
  get(name: string): unknown;
  has(name: string): boolean;
  set(name: string, value: string): unknown;
  delete(name: string): unknown;
}

/** A call that is about to go out, on any transport. */
export interface Outgoing {
  /** The integration's own copy, which gets our headers. */
  readonly headers: HeaderStore;
  /** What `hosts` is checked against. Asked only if that or a span needs it, and may throw. */
  url(): string | URL;
  /** Asked only for a span. */
  describe(url: URL | undefined): Call;
}

/** One attempt at a call. */
export interface Attempt {
  /** Is to be told how the attempt ends. */
  readonly observer: ClientObserver | undefined;
  /** The first hop's URL, if `hosts` or a span needed it and it is one. */
  readonly url: URL | undefined;
  /** Those of our headers that are fields or baggage. */
  readonly fields: readonly Header[];
  /** Puts our headers on one hop of the call, or takes them off if `hosts` does not allow its URL. */
  prepareHop(url: URL | undefined, headers: HeaderStore): void;
  /** Takes our headers off. Returns whether there were any. */
  withdraw(headers: HeaderStore): boolean;
}

/** What every client integration does. It knows headers, `hosts` and spans, and no transport. */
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

  reportOnce(message: string): void {
    reportOnce(this.report, message);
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

  /** Whether `hosts` lets our headers go there. */
  allows(url: URL | undefined): boolean {
    return this.#allows === undefined || (url !== undefined && this.#allows(url));
  }

  /** The fields that travel, and baggage. They can change the answer, so a cache must see them. */
  fieldsOf({ lifecycle, scope }: Origin): Header[] {
    // Baggage that was changed through OpenTelemetry's API takes the place of the lifecycle's.
    const baggage = scope === undefined ? undefined : this.#engine.extension?.baggageOf(scope);
    const fields: Header[] = baggage ? [[BAGGAGE, baggage]] : [];
    lifecycle?.fields?.forEachHeader((name, value) => {
      if (baggage === undefined || name !== BAGGAGE) fields.push([name, value]);
    });
    return fields;
  }

  /** Begins an attempt and prepares its first hop. */
  begin(origin: Origin, outgoing: Outgoing): Attempt {
    const { lifecycle, scope } = origin;
    const { headers } = outgoing;
    const url = this.limitsHosts || scope !== undefined ? parseUrl(() => outgoing.url()) : undefined;
    const observer = scope === undefined ? undefined : this.#engine.extension?.call(scope, outgoing.describe(url));

    const ours: Header[] = observer === undefined ? [] : Object.entries(observer.headers((name) => headers.has(name)));
    lifecycle?.forEach((name, value) => {
      if (!headers.has(name)) ours.push([name, value]);
    });
    const fields = (origin.fields ?? this.fieldsOf(origin)).filter(([name]) => !headers.has(name));
    ours.push(...fields);
    if (this.allows(url)) for (const [name, value] of ours) headers.set(name, value);
    return new OwnAttempt(this, ours, fields, observer, url);
  }
}

class OwnAttempt implements Attempt {
  constructor(
    private readonly outbound: Outbound,
    private readonly ours: readonly Header[],
    readonly fields: readonly Header[],
    readonly observer: ClientObserver | undefined,
    readonly url: URL | undefined,
  ) {}

  prepareHop(url: URL | undefined, headers: HeaderStore): void {
    if (this.outbound.allows(url)) putOn(headers, this.ours);
    else takeOff(headers, this.ours);
  }

  withdraw(headers: HeaderStore): boolean {
    return takeOff(headers, this.ours).length > 0;
  }
}

/** A header that is there already wins. */
export function putOn(headers: HeaderStore, ours: readonly Header[]): void {
  for (const [name, value] of ours) if (!headers.has(name)) headers.set(name, value);
}

/** Returns those that were there. One that has been given another value is no longer ours, and stays. */
export function takeOff(headers: HeaderStore, ours: readonly Header[]): Header[] {
  const present = presentIn(headers, ours);
  for (const [name] of present) headers.delete(name);
  return present;
}

export function presentIn(headers: HeaderStore, ours: readonly Header[]): Header[] {
  return ours.filter(([name, value]) => headers.get(name) === value);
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
