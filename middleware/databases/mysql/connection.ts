import { isStatement } from '../core/comment.js';
import { changedConfig } from '../core/config.js';
import { bindCallbacks, connecting, isMethod, type Method, outside, wrapMethods } from '../core/methods.js';
import type { Tracing } from '../core/tracing.js';

interface QueryOptions {
  sql?: unknown;
  readonly values?: unknown;
  /** Only a command has it: a pool makes one first, and hands it to the connection's `query`. */
  readonly emit?: unknown;
}

/** Transactions need nothing of their own, since they call `query`. */
export function traceConnection(connection: object, tracing: Tracing): void {
  // A release or a close may open a replacement, and `resume` goes on to the answers of other callers.
  wrapMethods(connection, ['emit', 'release', 'destroy', 'close', 'resume'], outside);
  wrapMethods(connection, ['connect'], (connect) => connecting(connect, tracing));
  wrapMethods(connection, ['end'], (end) => commanding(outside(end), tracing));
  wrapMethods(connection, ['execute', 'ping', 'reset', 'changeUser'], (method) => commanding(method, tracing));
  wrapMethods(connection, ['prepare'], (prepare) => preparing(commanding(prepare, tracing), tracing));
  wrapMethods(connection, ['query'], (query) => {
    const send = commanding(query, tracing);
    return (sql, ...rest) => send(commented(sql, tracing.comment()), ...rest);
  });
}

/** For a method that takes a callback and returns a command, whose events also feed its `stream()`. */
function commanding(method: Method, tracing: Tracing): Method {
  return (...args) => {
    const inCaller = tracing.capture();
    const command = method(...bindCallbacks(args, inCaller));
    if (command)
      wrapMethods(
        command,
        ['emit'],
        (emit) =>
          (...event) =>
            inCaller(() => emit(...event)),
      );
    return command;
  };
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
  if (!isMethod(options.emit)) return changedConfig(options, { sql: comment + sql });
  // The driver writes the statement as it is sent into this member too.
  options.sql = comment + sql;
  return options;
}
