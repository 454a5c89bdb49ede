import { outside } from '../../../lib/lifecycle/capture.js';
import { runOutside } from '../../../lib/lifecycle/context.js';
import { callingBack, droppedAfterCall, isMethod, type Method, wrapMethods } from '../core/methods.js';
import type { Tracing } from '../core/tracing.js';
import { traceConnection } from './connection.js';

export function tracePool(pool: object, tracing: Tracing): void {
  traceLender(pool, tracing);
  wrapMethods(pool, ['emit'], (emit) => (...args) => {
    // Its listeners get a new connection before any caller does.
    if (args[0] === 'connection' && args[1]) tracing.adopt(args[1], traceConnection);
    return runOutside(() => emit(...args));
  });
  wrapMethods(pool, ['releaseConnection'], outside);
  wrapMethods(pool, ['end'], (end) => callingBack(outside(end), tracing));
}

/** A cluster lends only through the namespaces that `of` gives. */
export function traceCluster(cluster: object, tracing: Tracing): void {
  wrapMethods(cluster, ['emit', 'add', 'remove'], outside);
  wrapMethods(cluster, ['end'], (end) => callingBack(outside(end), tracing));
  wrapMethods(cluster, ['of'], (of) => (pattern, selector) => {
    return tracing.adopt(of(pattern, selector) as object, traceLender);
  });
}

/** A pool or a namespace. Its `query` and `execute` pass through its `getConnection`. */
function traceLender(lender: object, tracing: Tracing): void {
  wrapMethods(lender, ['query'], (query) => callingBack(query, tracing));
  wrapMethods(lender, ['getConnection'], (getConnection) => (callback) => {
    const deliver = isMethod(callback) ? delivering(callback, tracing) : callback;
    // It may open a connection.
    return runOutside(() => getConnection(deliver));
  });
}

function delivering(callback: Method, tracing: Tracing): Method {
  const inCaller = tracing.capture();
  return droppedAfterCall(function (...args) {
    if (args[1]) tracing.adopt(args[1], traceConnection);
    return inCaller(() => callback.apply(this, args));
  });
}
