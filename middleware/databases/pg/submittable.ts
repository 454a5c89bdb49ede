import type { Captured } from '../../../lib/lifecycle/capture.js';
import { around } from '../../../lib/support/around.js';
import { shared } from '../../../lib/support/shared.js';
import { bound, callingBack, type Method, wrapMethods } from '../core/methods.js';
import type { Tracing } from '../core/tracing.js';
import { type Commented, commented, restorePosition } from './statement.js';

/** The two ways in which a Submittable can send a statement. */
interface Connection {
  query(text: unknown): unknown;
  parse(statement: { text?: unknown; name?: unknown }, ...rest: unknown[]): unknown;
}

/** The latest time that a Submittable was handed to `query`. */
interface Submission {
  inCaller: Captured;
  comment: string | undefined;
  statement: Commented | undefined;
}

/** What a client calls on a Submittable, and `emit`, which a stream also calls by itself. */
const ENTRANCES = [
  'submit',
  'handleRowDescription',
  'handleDataRow',
  'handlePortalSuspended',
  'handleEmptyQuery',
  'handleCommandComplete',
  'handleCopyInResponse',
  'handleCopyData',
  'handleError',
  'handleReadyForQuery',
  'emit',
];
/** A cursor's and a writable stream's. Another request may go on with a cursor, so these are bound at each call. */
const WITH_CALLBACKS = ['read', 'close', 'write', 'end'];

const submissions = shared('pg.submissions', () => new WeakMap<object, Submission>());

/** Makes a `pg.Query`, a cursor or a stream run in the context of this moment. */
export function followSubmittable(submittable: object, comment: string | undefined, tracing: Tracing): void {
  if (!Object.isExtensible(submittable)) return;
  const submission: Submission = { inCaller: tracing.capture(), comment, statement: undefined };
  const earlier = submissions().get(submittable);
  if (earlier !== undefined) {
    Object.assign(earlier, submission);
    return;
  }
  submissions().set(submittable, submission);

  wrapMethods(submittable, ['submit'], (submit) => commenting(submit, submission));
  wrapMethods(submittable, ['handleError'], (handleError) => (error, ...rest) => {
    if (submission.statement !== undefined) restorePosition(error, submission.statement);
    return handleError(error, ...rest);
  });
  const inLatestCaller: Captured = (task) => submission.inCaller(task);
  wrapMethods(submittable, ENTRANCES, (method) => bound(method, inLatestCaller));
  wrapMethods(submittable, WITH_CALLBACKS, (method) => callingBack(method, tracing));
}

/** Each kind keeps its text in a place of its own, so the comment is added as the text reaches the connection. */
function commenting(submit: Method, submission: Submission): Method {
  function textOf(statement: { text?: unknown; name?: unknown }): unknown {
    submission.statement = commented(statement, submission.comment);
    return submission.statement?.text ?? statement.text;
  }
  return (given, ...rest) => {
    if (submission.comment === undefined) return submit(given, ...rest);
    const connection = given as Connection;
    const restoreQuery = around(connection, 'query', (query) => (text) => query(textOf({ text })));
    const restoreParse = around(connection, 'parse', (parse) => (statement, ...more) => {
      return parse({ ...statement, text: textOf(statement) }, ...more);
    });
    try {
      return submit(connection, ...rest);
    } finally {
      restoreParse();
      restoreQuery();
    }
  };
}
