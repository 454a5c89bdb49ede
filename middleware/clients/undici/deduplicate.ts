import { subscribe } from 'node:diagnostics_channel';
import { bind, currentContext, read, runIn, sharedSlot } from '../../../lib/lifecycle/context.js';
import type { Lifecycle } from '../../../lib/lifecycle/lifecycle.js';
import { around } from '../../../lib/support/around.js';
import { shared } from '../../../lib/support/shared.js';
import { WatchedHandler } from './handler.js';

/* undici's `deduplicate` sends one call, and runs the handlers of all that joined it from that one's callbacks. */

interface Handler {
  handler?: Handler;
  addWaitingHandler?(handler: object): unknown;
}

/** Ends the walk through a handler that refers to itself. */
const MAX_DEPTH = 8;
const slot = sharedSlot<Sharing>('undici.sharing');
/** `deduplicate` publishes a call, and so offers it to others, just before it dispatches it. */
const channel = shared('undici.channel', () => ({ isSubscribed: false, isOffering: false }));

/** Notes whether `deduplicate` begins or ends a shared call in a context. */
export class Sharing {
  isHeard = false;

  constructor(readonly lifecycle: Lifecycle | undefined) {}

  watch<R>(send: () => R): R {
    return runIn(bind<Sharing>(slot, this, currentContext()), send);
  }
}

export function listenToDeduplicate(): void {
  if (channel().isSubscribed) return;
  channel().isSubscribed = true;
  subscribe('undici:request:pending-requests', (message) => {
    channel().isOffering = Object(message).type === 'added';
    const sharing = read(slot);
    if (sharing !== undefined) sharing.isHeard = true;
  });
}

/** Whether others can join the call that is being dispatched. It answers once for each. */
export function takeOffer(): boolean {
  const wasOffering = channel().isOffering;
  channel().isOffering = false;
  return wasOffering;
}

/** Whether a shared call of `lifecycle` has reached those who joined it, so that the running code may be theirs. */
export function mayBeAnother(lifecycle: Lifecycle | undefined): boolean {
  const sharing = read(slot);
  return sharing?.isHeard === true && sharing.lifecycle === lifecycle;
}

/**
 * Gives each call that joins this one its own context back, and runs `onJoin` there. No public hook tells of a join.
 * Returns false if no handler of `deduplicate` is in reach: only those of `retry` and `redirect` show the next one.
 */
export function separateJoiners(first: object, onJoin: () => void): boolean {
  let handler: Handler | undefined = first;
  for (let depth = 0; handler && depth < MAX_DEPTH; depth++, handler = handler.handler) {
    if (typeof handler.addWaitingHandler !== 'function') continue;
    around(handler, 'addWaitingHandler', (add) => (joiner) => {
      const hasJoined = add(new WatchedHandler(joiner).proxy);
      if (hasJoined !== false) onJoin();
      return hasJoined;
    });
    return true;
  }
  return false;
}
