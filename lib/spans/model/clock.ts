import { performance } from 'node:perf_hooks';

const CHECK_INTERVAL = 1000;
const MAX_DRIFT = 5;

let offset = performance.timeOrigin;
let checkedAt = -Infinity;

export function monotonicNow(): number {
  return performance.now();
}

/**
 * What to add to the monotonic clock to get epoch milliseconds. The two drift apart when the machine sleeps or its
 * clock is set. A root reads this once and its children share it, so a tree is never torn by a correction.
 */
export function epochOffset(now: number): number {
  if (now - checkedAt > CHECK_INTERVAL) {
    checkedAt = now;
    const measured = Date.now() - now;
    if (Math.abs(measured - offset) > MAX_DRIFT) offset = measured;
  }
  return offset;
}
