import { withMethods } from '../../../lib/support/options.js';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import { checkDriver, copyDriver } from '../core/driver.js';
import { type DatabaseOptions, Tracing } from '../core/tracing.js';
import { tracedClientClass } from './client.js';
import { tracedPoolClass } from './pool.js';

export type { DatabaseOptions };

/**
 * The `pg` module with a `Pool` and a `Client` whose callbacks, cursors and streams have their caller's values.
 * Whatever belongs to a connection has none. `pg` itself is left alone.
 *
 * @example
 * const { Pool } = tracedPg(tracer, pg, { comment: true });
 */
export function tracedPg<N extends string, Driver extends { Client: unknown; Pool: unknown }>(
  tracer: Tracer<N>,
  pg: Driver,
  options: DatabaseOptions = {},
): Driver {
  const tracing = Tracing.of('tracedPg', tracer, options);
  checkDriver('tracedPg', pg, withMethods('the pg module, with its Client and Pool', 'Client', 'Pool'));
  return copyDriver(pg, () => ({
    Client: (Client) => tracedClientClass(Client, tracing),
    Pool: (Pool) => tracedPoolClass(Pool, tracing),
  }));
}
