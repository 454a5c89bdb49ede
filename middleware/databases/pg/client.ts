import { outside } from '../../../lib/lifecycle/capture.js';
import { isThenable } from '../../../lib/support/guard.js';
import { changedConfig } from '../core/config.js';
import { making } from '../core/driver.js';
import { bound, callingBack, connecting, isMethod, type Method, wrapMethods } from '../core/methods.js';
import type { Tracing } from '../core/tracing.js';
import { type Commented, commented, restorePosition } from './statement.js';
import { followSubmittable } from './submittable.js';

interface Client {
  readonly replication?: unknown;
}

interface QueryConfig {
  readonly text?: unknown;
  readonly values?: unknown;
  readonly name?: unknown;
  readonly callback?: unknown;
  readonly submit?: unknown;
}

export function tracedClientClass(Client: Method, tracing: Tracing): Method {
  return making(Client, (client: Client) => tracing.adopt(client, traceClient));
}

function traceClient(client: Client, tracing: Tracing): void {
  wrapMethods(client, ['emit'], outside);
  wrapMethods(client, ['connect'], (connect) => connecting(connect, tracing));
  wrapMethods(client, ['end'], (end) => callingBack(outside(end), tracing));
  // It is called in the caller's context, where an instrumentation of pg looks for its parent span.
  wrapMethods(client, ['query'], (query) => (...args) => {
    // The grammar of replication commands has no comments.
    const comment = client.replication ? undefined : tracing.comment();
    const config = args[0] as QueryConfig | null | undefined;
    if (!isMethod(config?.submit)) return send(query, args, comment, tracing);
    followSubmittable(config, comment, tracing);
    return callingBack(query, tracing)(...args);
  });
}

function send(query: Method, [given, ...rest]: unknown[], comment: string | undefined, tracing: Tracing): unknown {
  if (given === null || given === undefined) return query(given, ...rest);
  const config: QueryConfig = typeof given === 'string' ? { text: given } : given;
  const statement = commented(config, comment);
  const follow = (arg: unknown): unknown => (isMethod(arg) ? bound(restoring(arg, statement), tracing.capture()) : arg);

  let sent: unknown = given;
  if (typeof given === 'string') sent = statement?.text ?? given;
  else if (statement !== undefined || isMethod(config.callback)) {
    sent = changedConfig(config, { text: statement?.text ?? config.text, callback: follow(config.callback) });
  }

  const result = query(sent, ...rest.map(follow));
  if (statement === undefined || !isThenable(result)) return result;
  return result.then(undefined, (error) => {
    restorePosition(error, statement);
    throw error;
  });
}

function restoring(callback: Method, statement: Commented | undefined): Method {
  if (statement === undefined) return callback;
  return function (...args) {
    restorePosition(args[0], statement);
    return callback.apply(this, args);
  };
}
