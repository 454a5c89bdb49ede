import type { ClientObserver } from '../../../lib/lifecycle/called.js';
import { captureContext } from '../../../lib/lifecycle/capture.js';
import { cancellation, type Passage } from '../core/http-outbound.js';
import type { ResponseHeaders } from '../core/vary.js';
import { pairsOf } from './headers.js';

export interface Watchers {
  readonly observer?: ClientObserver | undefined;
  readonly passage?: Passage;
  /** Hears that something below us follows redirects. */
  readonly onRedirect?: (() => void) | undefined;
  readonly onHead?: ((status: number, headers: ResponseHeaders) => void) | undefined;
}

/** A handler of undici 7 and 8 may leave these out, and we still need them. */
const OPTIONAL: readonly unknown[] = ['onResponseStart', 'onResponseEnd'];

/**
 * undici calls a handler in the context of whichever request opened the connection, and its redirect and retry
 * handlers dispatch again from there. The proxy gives them the context of their own request, even if that is none.
 */
export class WatchedHandler {
  readonly proxy: object;
  readonly #watchers: Watchers | undefined;
  #status = 0;
  #abort: { reason: unknown } | undefined;

  constructor(handler: object, watchers?: Watchers) {
    this.#watchers = watchers;
    const here = captureContext();
    const get = (_target: object, key: string | symbol): unknown => {
      const member: unknown = Reflect.get(handler, key);
      const isWanted = member === undefined && OPTIONAL.includes(key) && 'onRequestStart' in handler;
      if (!isWanted && (typeof member !== 'function' || !String(key).startsWith('on'))) return member;
      return (...args: unknown[]) =>
        here(() => {
          this.#hear(key, args);
          return isWanted ? undefined : Reflect.apply(member as () => unknown, handler, args);
        });
    };
    // Not over the handler itself: a proxy may not stand in for a frozen object's methods.
    this.proxy = new Proxy(Object.create(handler), {
      get,
      set: (_target, key, value) => Reflect.set(handler, key, value),
    });
  }

  failed(error: unknown): void {
    this.#watchers?.passage?.close();
    this.#watchers?.observer?.failed(this.#abort ? cancellation(this.#abort.reason) : error);
  }

  /** Each step has one name in undici 6, and another from 7 on, where a controller comes first. */
  #hear(event: string | symbol, args: unknown[]): void {
    if (this.#watchers === undefined) return;
    const [first, second, third] = args;
    switch (event) {
      case 'onConnect':
      case 'onRequestStart':
        if (event === 'onConnect') args[0] = this.#watchAbort(first as (reason: unknown) => void);
        if ((second as { history?: unknown[] } | undefined)?.history?.length) this.#watchers.onRedirect?.();
        break;
      case 'onHeaders':
      case 'onResponseStart':
        this.#status = Number(event === 'onHeaders' ? first : second);
        if (this.#status < 200) break;
        this.#watchers.observer?.headArrived?.(this.#status, undefined);
        this.#watchers.onHead?.(this.#status, event === 'onHeaders' ? parsed(second) : Object(third));
        break;
      case 'onUpgrade':
      case 'onRequestUpgrade':
        this.#responded(Number(event === 'onUpgrade' ? first : second));
        break;
      case 'onComplete':
      case 'onResponseEnd':
        this.#responded(this.#status);
        break;
      case 'onError':
        this.failed(first);
        break;
      case 'onResponseError': {
        const controller = first as { aborted: boolean; reason: unknown } | undefined;
        if (controller?.aborted) this.#abort = controller;
        this.failed(second);
      }
    }
  }

  #watchAbort(abort: (reason: unknown) => void): (reason: unknown) => void {
    return (reason) => {
      this.#abort ??= { reason };
      abort(reason);
    };
  }

  #responded(status: number): void {
    this.#watchers?.passage?.close();
    this.#watchers?.observer?.responded(status, undefined, undefined);
  }
}

/** undici 6 gives names and values in one flat list, as bytes. */
function parsed(raw: unknown): ResponseHeaders {
  const headers: Record<string, string[]> = Object.create(null);
  for (const [name, value] of Array.isArray(raw) ? pairsOf(raw) : []) {
    const key = String(name).toLowerCase();
    headers[key] = [...(headers[key] ?? []), String(value)];
  }
  return headers;
}
