import { performance } from 'node:perf_hooks';

const MAX_DRIFT = 5;

let offset = performance.timeOrigin;

export function monotonicNow(): number {
  return performance.now();
}

/**
 * What to add to the monotonic clock to get epoch milliseconds. The two drift apart when the machine sleeps or its
 * clock is set. A root reads this once and its children share it, so a tree is never torn by a correction.
 */
export function epochOffset(now: number): number {
  // Every time: the monotonic clock cannot tell how long ago the last look was, if it stood still since.
  const measured = Date.now() - now;
  if (Math.abs(measured - offset) > MAX_DRIFT) offset = measured;
  return offset;
}
