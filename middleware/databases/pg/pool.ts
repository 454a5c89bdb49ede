import { outside } from '../../../lib/lifecycle/capture.js';
import { making } from '../core/driver.js';
import { bound, callingBack, isMethod, type Method, wrapMethods } from '../core/methods.js';
import type { Tracing } from '../core/tracing.js';
import { tracedClientClass } from './client.js';

interface Pool {
  /** The class of its clients: the driver's, or the one in its options. */
  Client?: unknown;
}

interface PoolClient {
  release: Method;
}

export function tracedPoolClass(Pool: Method, tracing: Tracing): Method {
  return making(Pool, (pool: Pool) => tracing.adopt(pool, tracePool));
}

function tracePool(pool: Pool, tracing: Tracing): void {
  if (!isMethod(pool.Client)) {
    throw new TypeError('tracedPg: the pools of this version of pg have no Client, so they cannot be traced.');
  }
  pool.Client = making(tracedClientClass(pool.Client, tracing), (client) => {
    // The callback is the pool's own. It goes on to `onConnect`, `verify` and the timer of `maxLifetimeSeconds`.
    wrapMethods(client, ['connect'], outside);
    return client;
  });
  wrapMethods(pool, ['emit'], outside);
  wrapMethods(pool, ['end'], (end) => callingBack(outside(end), tracing));
  wrapMethods(pool, ['query'], (query) => callingBack(query, tracing));
  wrapMethods(pool, ['connect'], (connect) => checkingOut(connect, tracing));
}

/** A waiting caller is served by whoever frees a client. `pool.query` passes here too, with a callback. */
function checkingOut(connect: Method, tracing: Tracing): Method {
  return (callback) => {
    if (!isMethod(callback)) return (connect(callback) as Promise<PoolClient>).then(lend);
    const deliver: Method = function (...args) {
      const [error, client] = args as [unknown, PoolClient | undefined];
      return client ? callback.call(this, error, lend(client), client.release) : callback.apply(this, args);
    };
    return connect(bound(deliver, tracing.capture()));
  };
}

/** A release starts the idle timer, or opens a replacement. The pool makes a new `release` for each checkout. */
function lend(client: PoolClient): PoolClient {
  client.release = outside(client.release);
  return client;
}
