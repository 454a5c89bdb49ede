import { outside } from '../../../lib/lifecycle/capture.js';
import { making } from '../core/driver.js';
import { type Method, wrapMethods } from '../core/methods.js';
import type { Tracing } from '../core/tracing.js';
import { traceConnection } from './connection.js';
import { traceCluster, tracePool } from './pools.js';

type Factory = 'createConnection' | 'createPool' | 'createPoolCluster';

/** Each object of the promise API is a shell around one of the callback API, which is the one to trace. */
export function promiseFactories(tracing: Tracing): Record<Factory, (factory: Method) => Method> {
  function traceInner(shell: object, member: string, wrap: (inner: object, tracing: Tracing) => void): object {
    const inner: unknown = Reflect.get(shell, member);
    if (typeof inner === 'object' && inner !== null) tracing.adopt(inner, wrap);
    else tracing.reportOnce(`tracedMysql: this version of mysql2/promise has no ${member} to trace. It is untraced.`);
    return shell;
  }
  return {
    createConnection: (create) =>
      making(create, (opening: Promise<object>) =>
        opening.then((connection) => traceInner(connection, 'connection', traceConnection)),
      ),
    createPool: (create) => making(create, (pool) => traceInner(pool, 'pool', tracePool)),
    createPoolCluster: (create) =>
      making(create, (cluster) => {
        // These go to the prototype of the inner cluster, past its own methods.
        wrapMethods(cluster, ['add', 'remove'], outside);
        return traceInner(cluster, 'poolCluster', traceCluster);
      }),
  };
}
