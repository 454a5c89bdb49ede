import { captureContext } from '../../../../lib/lifecycle/capture.js';
import type { Outcome } from '../../../../lib/lifecycle/served.js';
import { isThenable } from '../../../../lib/support/guard.js';
import { derive, isObservable, type Observable } from '../../../clients/nest/observable.js';
import type { Exchange } from '../../core/exchange.js';
import { type Finder, noteObserver } from '../errors.js';

const HANDLED: Outcome = { status: undefined, complete: true };
const ABANDONED: Outcome = { status: undefined, complete: false };

/** Calls a handler in its message's lifecycle, and ends that with the result: a value, a promise or a stream. */
export function handleIn(inbound: Finder, exchange: Exchange, handle: () => unknown): unknown {
  const { observer } = exchange;
  // One context for the handler and its stream, since the filter that watches errors knows a span by it.
  const inside = exchange.run(() => {
    if (observer !== undefined) noteObserver(inbound, observer);
    return captureContext();
  });

  function fail(error: unknown): never {
    observer?.caught(error);
    exchange.end(HANDLED);
    throw error;
  }

  function settle(result: unknown): unknown {
    if (isObservable(result)) return follow(result);
    exchange.end(HANDLED);
    return result;
  }

  function follow(replies: Observable): Observable {
    // Nest subscribes at once, or never if the caller has gone.
    const unheard = setImmediate(() => exchange.end(ABANDONED));
    return derive(replies, (subscriber) => {
      clearImmediate(unheard);
      let outcome = ABANDONED;
      subscriber.add(() => exchange.end(outcome));
      return inside(() =>
        replies.subscribe({
          next: (reply) => inside(() => subscriber.next(reply)),
          error(error) {
            outcome = HANDLED;
            observer?.caught(error);
            inside(() => subscriber.error(error));
          },
          complete() {
            outcome = HANDLED;
            inside(() => subscriber.complete());
          },
        }),
      );
    });
  }

  try {
    const result = inside(handle);
    return isThenable(result) ? result.then(settle, fail) : settle(result);
  } catch (error) {
    return fail(error);
  }
}
