import { callingBack, connecting, isMethod, type Method, outside, wrapMethods } from '../core/methods.js';
import type { Tracing } from '../core/tracing.js';
import { traceConnection } from './connection.js';

export function tracePool(pool: object, tracing: Tracing): void {
  traceLender(pool, tracing);
  // Its listeners get a new connection before any caller does.
  wrapMethods(pool, ['emit'], (emit) => (...args) => {
    const [event, connection] = args;
    if (event === 'connection' && connection) tracing.adopt(connection, traceConnection);
    return emit(...args);
  });
  wrapMethods(pool, ['emit', 'releaseConnection'], outside);
  wrapMethods(pool, ['end'], (end) => callingBack(outside(end), tracing));
}

/** A cluster lends only through the namespaces that `of` gives. */
export function traceCluster(cluster: object, tracing: Tracing): void {
  wrapMethods(cluster, ['emit', 'add', 'remove'], outside);
  wrapMethods(cluster, ['end'], (end) => callingBack(outside(end), tracing));
  wrapMethods(
    cluster,
    ['of'],
    (of) =>
      (...args) =>
        tracing.adopt(of(...args) as object, traceLender),
  );
}

/** A pool or a namespace. Its `query` and `execute` pass through its `getConnection`. */
function traceLender(lender: object, tracing: Tracing): void {
  wrapMethods(lender, ['query'], (query) => callingBack(query, tracing));
  wrapMethods(lender, ['getConnection'], (getConnection) => {
    const checkOut = connecting(getConnection, tracing);
    return (callback) => checkOut(isMethod(callback) ? delivering(callback, tracing) : callback);
  });
}

function delivering(callback: Method, tracing: Tracing): Method {
  return function (...args) {
    const [, connection] = args;
    if (connection) tracing.adopt(connection, traceConnection);
    return callback.apply(this, args);
  };
}
