import { performance } from 'node:perf_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import { afterTest } from '../support/network.js';

export const messagesOf = (errors) => errors.map(({ message }) => message);

/** A test for each `[mistake, message]`, where the message is the whole of what the user reads. */
export function itRefuses(mistakes, type = TypeError) {
  for (const [mistake, message] of mistakes) {
    it(`says: ${message}`, () => expect(mistake).to.throw(type).with.property('message', message));
  }
}

/** Replaces a member until the test ends. */
export function replace(target, name, value) {
  const original = Object.getOwnPropertyDescriptor(target, name);
  Object.defineProperty(target, name, { value, configurable: true, writable: true });
  afterTest(() => (original ? Object.defineProperty(target, name, original) : delete target[name]));
}

/** Until the test ends, the global `setTimeout` fires only in `pass`. */
export function fakeTimers() {
  const pending = new Set();
  const { clearTimeout } = globalThis;
  let now = 0;
  replace(globalThis, 'setTimeout', (callback, delay, ...args) => {
    const timer = { at: now + delay, fire: () => callback(...args), unref: () => timer };
    pending.add(timer);
    return timer;
  });
  replace(globalThis, 'clearTimeout', (timer) => pending.delete(timer) || clearTimeout(timer));

  async function pass(milliseconds) {
    const end = now + milliseconds;
    // Two turns, since `flush` and `close` begin with one.
    await nextTurn().then(nextTurn);
    for (;;) {
      const [first] = [...pending].sort((a, b) => a.at - b.at);
      if (!(first?.at <= end)) break;
      pending.delete(first);
      now = first.at;
      first.fire();
      await nextTurn();
    }
    now = end;
  }
  return { pass, pending };
}

export const EPOCH = 1_700_000_000_000;

/** Until the test ends, both clocks stand still but for `clock.now`, the milliseconds since `EPOCH`. */
export function fakeClock() {
  const clock = { now: 0, drift: 0 };
  replace(performance, 'now', () => clock.now);
  replace(Date, 'now', () => EPOCH + clock.now + clock.drift);
  return clock;
}
