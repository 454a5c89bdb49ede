import type { HttpCall } from '../../lifecycle/called.js';
import { messageOf } from '../../support/guard.js';
import { errorTypeOf } from '../model/error-type.js';
import type { SpanError } from '../model/types.js';

/** How axios, and a stream whose reader has left, say that the caller gave up. */
const CANCEL_CODES: readonly unknown[] = ['ERR_CANCELED', 'ERR_STREAM_PREMATURE_CLOSE'];
const TIMEOUT = /time(d_?)?out/i;

/** What a span records of a call's error. `undefined` if the caller gave up, unless that was for a timeout. */
export function failureOf(error: unknown, signal: HttpCall['signal']): SpanError | undefined {
  const { name, code, cause } = Object(error) as NodeJS.ErrnoException;
  if (signal?.aborted) return ifTimeout(signal.reason);
  if (name === 'AbortError' || CANCEL_CODES.includes(code)) return ifTimeout(cause);
  // fetch says only "fetch failed", and keeps the reason in `cause`. axios may wrap that once more.
  return describe(causeOf(causeOf(error)));
}

function causeOf(error: unknown): unknown {
  const { cause } = Object(error) as Error;
  return typeof cause === 'object' && cause !== null && 'message' in cause ? cause : error;
}

function ifTimeout(reason: unknown): SpanError | undefined {
  const failure = describe(reason);
  return TIMEOUT.test(failure.type) ? failure : undefined;
}

/** A code such as ECONNRESET says more than the class, which for those is `Error`. */
function describe(error: unknown): SpanError {
  const { code } = Object(error) as NodeJS.ErrnoException;
  const type = typeof code === 'string' ? code : errorTypeOf(error);
  return { type, message: messageOf(error) || type };
}
