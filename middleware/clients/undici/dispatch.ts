import { targetOf } from '../core/http-outbound.js';
import type { Header } from '../core/outbound.js';

/** What `dispatcher.compose` takes. By shape, so that it fits every version of undici. */
export type UndiciInterceptor = <Dispatch extends (options: never, handler: never) => boolean>(
  dispatch: Dispatch,
) => Dispatch;

export interface DispatchOptions {
  origin?: string | URL | undefined;
  path: string;
  method: string;
  headers?: unknown;
  signal?: AbortSignal | undefined;
  maxRedirections?: number | undefined;
  /** Under the tracer's `requestKey`. */
  [key: symbol]: Handover | undefined;
}

/**
 * What `undiciFields` tells `undiciTracing` of a call. It rides in the options, which every redirect and retry
 * copies, because those may be dispatched from another call's context.
 */
export interface Handover {
  /** Runs a task in the caller's context. */
  readonly asCaller: <R>(task: () => R) => R;
  /** The fields that are ours, with the values that they had when the call was made. */
  readonly fields: readonly Header[];
  readonly limitsHosts: boolean;
  /** Whether they may go on this hop. */
  allows(hop: DispatchOptions): boolean;
  /** Hears that there is an `undiciTracing` below, to check each hop. */
  onTaken(): void;
}

export type Dispatch = (options: DispatchOptions, handler: object) => boolean;

const CURE = 'Follow them with compose(undiciTracing(tracer, options), interceptors.redirect(…)), in this order.';
export const WITHHELD = `A call with maxRedirections went out without trace headers: \`hosts\` cannot watch its redirects. ${CURE}`;
export const UNWATCHED = `undici has followed a redirect that \`hosts\` could not check. ${CURE}`;
export const NO_ORIGIN = 'A call went out without trace headers: it has no `origin` option for `hosts` to check.';

/** `send` gets the calls that are well-formed. The others are for undici to refuse. */
export function interceptor(send: (dispatch: Dispatch, ...call: Parameters<Dispatch>) => boolean): UndiciInterceptor {
  const intercept =
    (dispatch: Dispatch): Dispatch =>
    (request, handler) =>
      typeof request?.path === 'string' && typeof handler === 'object' && handler !== null
        ? send(dispatch, request, handler)
        : dispatch(request, handler);
  return intercept as unknown as UndiciInterceptor;
}

export function urlOf({ origin, path }: DispatchOptions): string {
  return targetOf(new URL(origin ?? path).origin, path);
}
