import { captureContext } from '../../../lib/lifecycle/capture.js';
import { engineOf } from '../../../lib/lifecycle/engine.js';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import { HttpOutbound } from '../core/http-outbound.js';
import {
  type Header,
  type HeaderStore,
  type Origin,
  type OutboundOptions,
  parseUrl,
  presentIn,
  putOn,
  takeOff,
} from '../core/outbound.js';
import { Sharing } from './deduplicate.js';
import {
  type DispatchOptions,
  type Handover,
  interceptor,
  NO_ORIGIN,
  UNWATCHED,
  type UndiciInterceptor,
  urlOf,
} from './dispatch.js';
import { WatchedHandler } from './handler.js';
import { copyOfHeaders } from './headers.js';
import { TRACING, tracedByUndici } from './tracing.js';

export type UndiciFieldsOptions = OutboundOptions;

/**
 * An interceptor that adds the fields that travel, and baggage, where `cache` and `deduplicate` see them. List it
 * last, and `undiciTracing` first.
 *
 * @example
 * new Agent().compose(undiciTracing(tracer, { hosts }), interceptors.cache(), undiciFields(tracer));
 */
export function undiciFields<N extends string>(
  tracer: Tracer<N>,
  options: UndiciFieldsOptions = {},
): UndiciInterceptor {
  const outbound = new HttpOutbound('undiciFields', tracer, options);
  const { requestKey } = engineOf('undiciFields', tracer);
  const { limitsHosts, report } = outbound;
  const allows = (hop: DispatchOptions): boolean => !limitsHosts || outbound.allows(parseUrl(() => urlOf(hop)));
  // Not for each call: one that joins another is told of its redirects, and never gets down there.
  let areHopsChecked = false;
  const onTaken = (): void => {
    areHopsChecked = true;
  };
  const onRedirect = (): void => {
    if (!areHopsChecked) report(new Error(UNWATCHED));
  };

  /** Leaves our fields on the call, and none of our traces. Returns the fields. */
  function placeFields(origin: Origin, headers: HeaderStore): readonly Header[] {
    const { attempt, sender } = outbound.above() ?? {};
    if (attempt === undefined) {
      const fields = outbound.fieldsOf(origin).filter(([name]) => !headers.has(name));
      putOn(headers, fields);
      return fields;
    }
    // `tracedFetch` or axios has put all on. The traces would make each call unique, and `undiciTracing` restores them.
    if (sender !== TRACING && tracedByUndici().has(tracer)) {
      const sent = presentIn(headers, attempt.fields);
      attempt.withdraw(headers);
      putOn(headers, sent);
    }
    return attempt.fields;
  }

  return interceptor((dispatch, request, handler) => {
    const origin = outbound.origin();
    const headers = origin && copyOfHeaders(request.headers);
    /** From another `undiciFields`, above this one. */
    const upper = request[requestKey];
    const fields = upper?.fields ?? (origin && headers ? placeFields(origin, headers.store) : []);
    const isHidden = headers !== undefined && fields.length > 0 && !allows(request);
    if (isHidden) takeOff(headers.store, fields);
    if (isHidden && !request.origin) outbound.reportOnce(NO_ORIGIN);

    const sharing = new Sharing(undefined);
    const handover: Handover = {
      asCaller: upper?.asCaller ?? captureContext(),
      fields,
      limitsHosts: limitsHosts || upper?.limitsHosts === true,
      // A call that others could join without showing their fields has to stay without.
      allows: (hop) => !(isHidden && sharing.isHeard) && allows(hop) && upper?.allows(hop) !== false,
      onTaken,
    };
    upper?.onTaken();
    const isWatched = limitsHosts && fields.length > 0 && !isHidden;
    const { proxy } = new WatchedHandler(handler, isWatched ? { onRedirect } : undefined);
    const sent = { ...request, ...(headers && { headers: headers.result() }), [requestKey]: handover };
    return isHidden ? sharing.watch(() => dispatch(sent, proxy)) : dispatch(sent, proxy);
  });
}
