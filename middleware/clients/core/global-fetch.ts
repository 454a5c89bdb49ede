import { bind, currentContext, read, runIn, type Slot } from '../../../lib/lifecycle/context.js';
import { urlOf } from './fetch-arguments.js';

type Fetch = typeof fetch;

/** Ends the loop with a wrapper that changes the URL each time round. */
const MAX_DEPTH = 4;

/**
 * Returns the function that picks the fetch for `traced` to call: the global one as it is then, so that a mock which
 * starts later sees the call. But `traced` may have become the global, or be what the global calls in the end. Then
 * it is the one that was there at set-up.
 */
export function globalFetchBelow(traced: Fetch): () => Fetch {
  const original = globalThis.fetch;
  /** The URLs that a later global is fetching for us. */
  const handedOver: Slot<readonly string[]> = {};

  const through =
    (later: Fetch): Fetch =>
    (...args) => {
      const urls = read(handedOver) ?? [];
      const url = urlOf(args[0]);
      if (urls.includes(url) || urls.length === MAX_DEPTH) return original(...args);
      return runIn(bind(handedOver, [...urls, url], currentContext()), () => later(...args));
    };

  return () => {
    const now = globalThis.fetch;
    return now === original || now === traced || isCallingUs(now) ? original : through(now);
  };
}

/** Spares a wrapper from seeing a call twice. A wrong no costs only that, so in doubt the answer is no. */
function isCallingUs(wrapper: Fetch): boolean {
  // V8 keeps the frames below `wrapper`: none if it is not running, and all if it is a proxy or a bound function.
  const below: { stack?: string } = {};
  Error.captureStackTrace(below, wrapper);
  const [, nearest] = String(below.stack).split('\n');
  // A mock that merely awaits one of its handlers has not passed this call on.
  return nearest !== undefined && !nearest.includes(isCallingUs.name) && !nearest.includes('at async ');
}
