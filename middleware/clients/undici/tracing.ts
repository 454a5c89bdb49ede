import { isDeepStrictEqual } from 'node:util';
import { runOutside } from '../../../lib/lifecycle/context.js';
import { engineOf } from '../../../lib/lifecycle/engine.js';
import { shared } from '../../../lib/support/shared.js';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import { HttpOutbound, NOBODY } from '../core/http-outbound.js';
import { type Header, type OutboundOptions, parseUrl, presentIn, takeOff } from '../core/outbound.js';
import { isCachedByField } from '../core/vary.js';
import { listenToDeduplicate, mayBeAnother, Sharing, separateJoiners, takeOffer } from './deduplicate.js';
import {
  type Dispatch,
  type DispatchOptions,
  type Handover,
  interceptor,
  NO_ORIGIN,
  UNWATCHED,
  type UndiciInterceptor,
  urlOf,
  WITHHELD,
} from './dispatch.js';
import { WatchedHandler, type Watchers } from './handler.js';
import { copyOfHeaders } from './headers.js';

export type UndiciTracingOptions = OutboundOptions;

export const TRACING = 'undiciTracing';
/** The tracers for which there is an `undiciTracing`. */
export const tracedByUndici = shared('undici.tracers', () => new WeakSet<object>());

const CURE = 'List undiciFields(tracer) last in compose(…).';
const BELOW_A_CACHE =
  'A cacheable response varies by a field that undiciTracing added, or calls with different fields shared a response. ' +
  `A cache or deduplicate does not see that header, and gives one caller's answer to another. ${CURE}`;
const WHOSE = `A call went out without trace headers: it began in the callback of a deduplicated one, so it may be anyone's. ${CURE}`;

/**
 * An interceptor for undici 6.9 to 8 that forwards the current values. List it first, so that it sees each redirect
 * and retry. With a cache, add `undiciFields`.
 *
 * @example
 * const dispatcher = new Agent().compose(undiciTracing(tracer, { hosts: ['*.internal.example'] }));
 */
export function undiciTracing<N extends string>(
  tracer: Tracer<N>,
  options: UndiciTracingOptions = {},
): UndiciInterceptor {
  const outbound = new HttpOutbound(TRACING, tracer, options);
  const { requestKey } = engineOf(TRACING, tracer);
  const { limitsHosts, report } = outbound;
  /** A retry or a redirect is dispatched with the handler of the request before it. */
  const timesSent = new WeakMap<object, number>();
  tracedByUndici().add(tracer);
  listenToDeduplicate();

  function send(dispatch: Dispatch, request: DispatchOptions, handler: object, handover?: Handover): boolean {
    // After `stop()` the fields are still on the call, and `hosts` has to hold for them.
    const origin = outbound.origin() ?? (handover?.fields.length ? NOBODY : undefined);
    const headers = origin && copyOfHeaders(request.headers);
    if (origin === undefined || headers === undefined) return dispatch(request, new WatchedHandler(handler).proxy);

    // Whether fields go is decided anew on each hop, so those from above come off first.
    const { store } = headers;
    if (handover) takeOff(store, handover.fields);
    const attempt = outbound.begin(handover ? { ...origin, fields: handover.fields } : origin, {
      headers: store,
      url: () => urlOf(request),
      describe(url) {
        const resendCount = timesSent.get(handler) ?? 0;
        timesSent.set(handler, resendCount + 1);
        return { protocol: 'http', method: String(request.method), url, resendCount, signal: request.signal };
      },
    });
    if (handover && !handover.allows(request)) takeOff(store, handover.fields);
    if (limitsHosts && attempt.url === undefined && !request.origin) report(new Error(NO_ORIGIN));
    const isLimited = limitsHosts || handover?.limitsHosts;
    if (isLimited && request.maxRedirections && attempt.withdraw(store)) report(new Error(WITHHELD));

    const passage = outbound.passage(attempt);
    const watched = new WatchedHandler(handler, {
      observer: attempt.observer,
      passage,
      onRedirect: isLimited && !request.maxRedirections ? () => report(new Error(UNWATCHED)) : undefined,
      onHead: handover || outbound.above() ? undefined : varyWatcher(request, presentIn(store, attempt.fields)),
    });
    try {
      return passage.run(() => dispatch({ ...request, headers: headers.result() }, watched.proxy));
    } catch (error) {
      watched.failed(error);
      throw error;
    }
  }

  function varyWatcher({ method }: DispatchOptions, fields: readonly Header[]): Watchers['onHead'] {
    if (fields.length === 0) return undefined;
    return (status, headers) => {
      if (isCachedByField(method, status, headers, fields)) outbound.reportOnce(BELOW_A_CACHE);
    };
  }

  /** The fields that the call would get from us if it were made here. */
  function fieldsFor(request: DispatchOptions): Header[] {
    const origin = outbound.origin();
    if (origin === undefined || !outbound.allows(parseUrl(() => urlOf(request)))) return [];
    return outbound.fieldsOf(origin).filter(([name]) => !copyOfHeaders(request.headers)?.store.has(name));
  }

  /** Without `undiciFields`, only the context says whose call it is, and `deduplicate` mixes contexts. */
  function sendAlone(dispatch: Dispatch, request: DispatchOptions, handler: object, isShared: boolean): boolean {
    const sendNow = (): boolean => send(dispatch, request, handler);
    const origin = outbound.origin();
    if (origin !== undefined && mayBeAnother(origin.lifecycle) && !outbound.above()) {
      outbound.reportOnce(WHOSE);
      return runOutside(sendNow);
    }
    if (!isShared) return sendNow();

    const fields = fieldsFor(request);
    const isSeparated = separateJoiners(handler, () => {
      if (!isDeepStrictEqual(fieldsFor(request), fields)) outbound.reportOnce(BELOW_A_CACHE);
    });
    return isSeparated ? sendNow() : new Sharing(origin?.lifecycle).watch(sendNow);
  }

  return interceptor((dispatch, request, handler) => {
    const isShared = takeOffer();
    const handover = request[requestKey];
    if (handover === undefined) return sendAlone(dispatch, request, handler, isShared);
    const { [requestKey]: _ours, ...theirs } = request;
    handover.onTaken();
    return handover.asCaller(() => send(dispatch, theirs, handler, handover));
  });
}
