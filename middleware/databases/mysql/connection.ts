import { type Captured, outside } from '../../../lib/lifecycle/capture.js';
import { isStatement } from '../core/comment.js';
import { changedConfig } from '../core/config.js';
import { bindCallbacks, connecting, isMethod, type Method, setMethod, wrapMethods } from '../core/methods.js';
import type { Tracing } from '../core/tracing.js';

interface QueryOptions {
  sql?: unknown;
  readonly values?: unknown;
}

interface Emitter {
  readonly emit: Method;
  listenerCount(event: unknown): number;
}

/** Transactions need nothing of their own, since they call `query`. */
export function traceConnection(connection: object, tracing: Tracing): void {
  // A release or a close may open a replacement, and `resume` goes on to the answers of other callers.
  wrapMethods(connection, ['emit', 'release', 'destroy', 'close', 'resume'], outside);
  wrapMethods(connection, ['connect'], (connect) => connecting(connect, tracing));
  wrapMethods(connection, ['end'], (end) => commanding(outside(end), tracing));
  wrapMethods(connection, ['execute', 'ping', 'reset', 'changeUser'], (method) => commanding(method, tracing));
  wrapMethods(connection, ['prepare'], (prepare) => preparing(commanding(prepare, tracing), tracing));
  wrapMethods(connection, ['query'], (query) => (...args) => {
    args[0] = commented(args[0], tracing.comment());
    return command(query, args, tracing.capture());
  });
}

function commanding(method: Method, tracing: Tracing): Method {
  return (...args) => command(method, args, tracing.capture());
}

/** Calls a method that takes a callback and returns a command, whose events also feed its `stream()`. */
function command(method: Method, args: unknown[], inCaller: Captured): unknown {
  const made = method(...bindCallbacks(args, inCaller));
  if (isEmitter(made)) bindEvents(made, inCaller);
  return made;
}

function isEmitter(value: unknown): value is Emitter {
  return isMethod((value as Partial<Emitter> | null | undefined)?.emit);
}

/** Not each listener, so that they are listed and removed as they were given. */
function bindEvents(emitter: Emitter, inCaller: Captured): void {
  const { emit } = emitter;
  setMethod(emitter, 'emit', function (...args) {
    // An error also goes to `errorMonitor`.
    const isHeard = args[0] === 'error' || emitter.listenerCount(args[0]) > 0;
    return isHeard ? inCaller(() => emit.apply(this, args)) : emit.apply(this, args);
  });
}

function preparing(prepare: Method, tracing: Tracing): Method {
  return (options, callback) => {
    if (!isMethod(callback)) return prepare(options, callback);
    return prepare(options, function (this: unknown, ...args: unknown[]) {
      const [, statement] = args;
      if (statement) tracing.adopt(statement, traceStatement);
      return callback.apply(this, args);
    });
  };
}

function traceStatement(statement: object, tracing: Tracing): void {
  wrapMethods(statement, ['execute', 'close'], (method) => commanding(method, tracing));
}

function commented(given: unknown, comment: string | undefined): unknown {
  if (comment === undefined) return given;
  if (isStatement(given)) return comment + given;
  const options = given as QueryOptions | null | undefined;
  const sql = options?.sql;
  if (!options || !isStatement(sql)) return given;
  if (!isEmitter(given)) return changedConfig(options, { sql: comment + sql });
  // A command, as a pool makes one before it has a connection. The driver rewrites its text too.
  options.sql = comment + sql;
  return options;
}
