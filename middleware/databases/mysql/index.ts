import { withMethods } from '../../../lib/support/options.js';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import { checkDriver, copyDriver, making, type Replacements } from '../core/driver.js';
import { callingBack, type Method } from '../core/methods.js';
import { type DatabaseOptions, Tracing } from '../core/tracing.js';
import { traceConnection } from './connection.js';
import { traceCluster, tracePool } from './pools.js';
import { promiseFactories } from './promises.js';

export type { DatabaseOptions };

/**
 * The `mysql2` or `mysql2/promise` module with connections and pools whose callbacks, events and streams have their
 * caller's values. Whatever belongs to a connection has none. The module itself is left alone.
 *
 * @example
 * const pool = tracedMysql(tracer, mysql2, { comment: true }).createPool(url);
 */
export function tracedMysql<N extends string, Driver extends { createConnection: unknown; createPool: unknown }>(
  tracer: Tracer<N>,
  mysql2: Driver,
  options: DatabaseOptions = {},
): Driver {
  const tracing = Tracing.of('tracedMysql', tracer, options);
  checkDriver('tracedMysql', mysql2, withMethods('mysql2 or mysql2/promise', 'createConnection', 'createPool'));
  return copyDriver(mysql2, (driver) => ('PromisePool' in driver ? promiseFactories(tracing) : callbackApi(tracing)));
}

function callbackApi(tracing: Tracing): Replacements {
  const tracedBy = (wrap: (made: object, tracing: Tracing) => void) => (maker: Method) =>
    making(maker, (made) => tracing.adopt(made, wrap));
  const promises = promiseFactories(tracing);
  return {
    createConnection: tracedBy(traceConnection),
    connect: tracedBy(traceConnection),
    Connection: tracedBy(traceConnection),
    createPool: tracedBy(tracePool),
    Pool: tracedBy(tracePool),
    createPoolCluster: tracedBy(traceCluster),
    PoolCluster: tracedBy(traceCluster),
    createQuery: (createQuery) => callingBack(createQuery, tracing),
    createConnectionPromise: promises.createConnection,
    createPoolPromise: promises.createPool,
    createPoolClusterPromise: promises.createPoolCluster,
  };
}
