import { bind, currentContext, read, runIn, type Slot } from '../../../lib/lifecycle/context.js';
import type { Lifecycle } from '../../../lib/lifecycle/lifecycle.js';
import { flattenInit, urlOf } from '../../clients/core/fetch-arguments.js';
import type { HttpOutbound } from '../../clients/core/http-outbound.js';
import { type Header, parseUrl, putOn, takeOff } from '../../clients/core/outbound.js';
import {
  type FetchArguments,
  type FetchHost,
  fetchHosts,
  promiseOf,
  sendTraced,
} from '../../clients/core/send-fetch.js';
import { fetchHasCache, hasPassedCache, lacksFetchFlag, onFetchReset } from './private-members.js';

type Fetch = typeof fetch;

const TOO_LATE =
  'nextTracing was first called after Next.js had put its cache around fetch, so calls go out without IDs. Import ' +
  "the file that calls it from instrumentation's register().";
const NO_FLAG = 'nextTracing cannot tell when this version of Next.js reloads, after which calls go out without IDs.';

/**
 * Next puts its data cache around the global `fetch`. One layer of ours lies above that and adds the fields, so that
 * they are in the key. One lies below and adds the traces, so that they are not.
 *
 * A global dispatcher would miss a call that brings its own, and undici's channels speak in the context of another
 * request once a pool is full.
 */
export class FetchLayers implements FetchHost {
  readonly #tracer: object;
  readonly #outbound: HttpOutbound;
  /** The call that has passed the upper layer, and the fields that it got there. */
  readonly #descent: Slot<{ url: string; fields: readonly Header[] }> = {};
  /** The `tracedFetch` that the call has come through, if that has `hosts` of its own. */
  readonly #narrower: Slot<HttpOutbound> = {};
  readonly #withoutFields = new WeakSet<Lifecycle>();
  #upper: Fetch | undefined;
  #isTooLate = false;

  constructor(tracer: object, outbound: HttpOutbound) {
    this.#tracer = tracer;
    this.#outbound = outbound;
  }

  /** Lays the lower layer, now and after each hot reload. */
  addTraces(): void {
    const lay = (): void => {
      globalThis.fetch = layerOver(globalThis.fetch, (below, args) => this.#sendWithTraces(below, args));
    };
    this.#isTooLate = fetchHasCache();
    if (!this.#isTooLate) lay();
    onFetchReset(() => {
      lay();
      // Next compiles, and so reloads, in the middle of a request.
      if (this.#upper !== undefined) this.addFields();
    });
    fetchHosts().set(this.#tracer, this);
  }

  /** Lays the upper layer, unless it is on top. One that has been covered does nothing, since a cache may lie above it. */
  addFields(): void {
    if (globalThis.fetch === this.#upper) return;
    const upper: Fetch = layerOver(globalThis.fetch, (below, args) =>
      globalThis.fetch === upper ? this.#sendWithFields(below, args) : below(...args),
    );
    this.#upper = upper;
    // Through Reflect, which does not throw where `fetch` has been made read-only.
    Reflect.set(globalThis, 'fetch', upper);
  }

  withholdFields(lifecycle: Lifecycle): void {
    this.#withoutFields.add(lifecycle);
  }

  /** Tells `onError` if calls go without IDs. */
  check(): void {
    if (this.#isTooLate) this.#outbound.reportOnce(TOO_LATE);
    if (lacksFetchFlag()) this.#outbound.reportOnce(NO_FLAG);
  }

  isOnItsWayOut([input, init]: FetchArguments): boolean {
    // A `fetch` that was kept in a variable may have no upper layer.
    return read(this.#descent)?.url === urlOf(input) || hasPassedCache(init);
  }

  within<R>(outbound: HttpOutbound, send: () => R): R {
    return outbound.limitsHosts ? runIn(bind(this.#narrower, outbound, currentContext()), send) : send();
  }

  #sendWithFields(below: Fetch, args: FetchArguments): Promise<Response> {
    const [input, init] = args;
    const url = urlOf(input);
    const descend = (fields: readonly Header[], sent: FetchArguments): Promise<Response> =>
      runIn(bind(this.#descent, { url, fields }, currentContext()), () => below(...sent));
    const fields = this.#currentFields();
    if (fields.length === 0 || !this.#allows(parseUrl(() => url))) return descend([], args);

    const { headers } = flattenInit(input, init);
    const ours = fields.filter(([name]) => !headers.has(name));
    putOn(headers, ours);
    // Not with a Request's own settings: its signal, given as an option, would end Next's memoization.
    return descend(ours, [input, { ...flattenInit(url, init), headers }]);
  }

  #sendWithTraces(below: Fetch, args: FetchArguments): Promise<Response> {
    const origin = this.#outbound.origin();
    if (origin === undefined) return below(...args);
    const [input] = args;
    const init = flattenInit(...args);
    // Whether they go is decided anew on each hop. No others may go, since the cache has not seen them.
    const fields = takeOff(init.headers, read(this.#descent)?.fields ?? []);
    const narrower = read(this.#narrower);
    const send: Fetch = narrower ? (...hop) => sendTraced(narrower, below, origin, hop) : below;
    return sendTraced(this.#outbound, send, { ...origin, fields }, [input, init]);
  }

  #currentFields(): Header[] {
    const origin = this.#outbound.origin();
    if (origin === undefined || (origin.lifecycle && this.#withoutFields.has(origin.lifecycle))) return [];
    return this.#outbound.fieldsOf(origin);
  }

  #allows(url: URL | undefined): boolean {
    return this.#outbound.allows(url) && read(this.#narrower)?.allows(url) !== false;
  }
}

/** A proxy, so that the marks by which Next and others know their own `fetch` show through. */
function layerOver(below: Fetch, send: (below: Fetch, args: FetchArguments) => Promise<Response>): Fetch {
  return new Proxy(below, { apply: (_below, _this, args: FetchArguments) => promiseOf(() => send(below, args)) });
}
