import type { Tracer } from '../../../lib/tracer/tracer.js';
import { HttpOutbound, targetOf } from '../core/http-outbound.js';
import type { OutboundOptions } from '../core/outbound.js';
import { WatchedHandler } from './handler.js';
import { copyOfHeaders } from './headers.js';

export type UndiciTracingOptions = OutboundOptions;

/** What `dispatcher.compose` takes. By shape, so that it fits every version of undici. */
export type UndiciInterceptor = <Dispatch extends (options: never, handler: never) => boolean>(
  dispatch: Dispatch,
) => Dispatch;

interface DispatchOptions {
  origin?: string | URL | undefined;
  path: string;
  method: string;
  headers?: unknown;
  signal?: AbortSignal | undefined;
  maxRedirections?: number | undefined;
}

type Dispatch = (options: DispatchOptions, handler: object) => boolean;

const CURE = 'Follow them with compose(undiciTracing(tracer, options), interceptors.redirect(…)), in this order.';
const WITHHELD = `A call with maxRedirections went out without trace headers: \`hosts\` cannot watch its redirects. ${CURE}`;
const UNWATCHED = `undici has followed a redirect that \`hosts\` could not check. ${CURE}`;
const NO_ORIGIN = 'A call went out without trace headers: it has no `origin` option for `hosts` to check.';

/**
 * An interceptor for undici 6 to 8 that forwards the current values. List it first, so that it sees each redirect
 * and retry.
 *
 * @example
 * const dispatcher = new Agent().compose(undiciTracing(tracer, { hosts: ['*.internal.example'] }));
 */
export function undiciTracing<N extends string>(
  tracer: Tracer<N>,
  options: UndiciTracingOptions = {},
): UndiciInterceptor {
  const outbound = new HttpOutbound('undiciTracing', tracer, options);
  const { limitsHosts, report } = outbound;
  /** A retry or a redirect is dispatched with the handler of the request before it. */
  const timesSent = new WeakMap<object, number>();

  function send(dispatch: Dispatch, request: DispatchOptions, handler: object): boolean {
    // What is malformed is for undici to refuse.
    if (typeof handler !== 'object' || !handler) return dispatch(request, handler);
    const origin = outbound.origin();
    const headers = origin && typeof request?.path === 'string' ? copyOfHeaders(request.headers) : undefined;
    if (origin === undefined || headers === undefined) return dispatch(request, new WatchedHandler(handler).proxy);

    const attempt = outbound.begin(origin, {
      headers: headers.store,
      url: () => targetOf(new URL(request.origin ?? request.path).origin, request.path),
      describe(url) {
        const resendCount = timesSent.get(handler) ?? 0;
        timesSent.set(handler, resendCount + 1);
        return { protocol: 'http', method: String(request.method), url, resendCount, signal: request.signal };
      },
    });
    if (limitsHosts && attempt.url === undefined && !request.origin) report(new Error(NO_ORIGIN));
    if (limitsHosts && request.maxRedirections && attempt.withdraw(headers.store)) report(new Error(WITHHELD));

    const passage = outbound.passage(attempt);
    const onRedirect = limitsHosts && !request.maxRedirections ? () => report(new Error(UNWATCHED)) : undefined;
    const watched = new WatchedHandler(handler, { observer: attempt.observer, passage, onRedirect });
    try {
      return passage.run(() => dispatch({ ...request, headers: headers.result() }, watched.proxy));
    } catch (error) {
      watched.failed(error);
      throw error;
    }
  }

  const intercept =
    (dispatch: Dispatch): Dispatch =>
    (request, handler) =>
      send(dispatch, request, handler);
  return intercept as unknown as UndiciInterceptor;
}
