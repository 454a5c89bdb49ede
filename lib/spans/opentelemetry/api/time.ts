import { monotonicNow } from '../../model/clock.js';

export function isTime(value: unknown): boolean {
  return typeof value === 'number' || value instanceof Date || Array.isArray(value);
}

/** Epoch milliseconds from any form of the API's `TimeInput`, or `undefined` for what is no time. */
export function epochTime(time: unknown, epochOffset: number): number | undefined {
  let epoch: number;
  // As in the SDK, a number is a reading of `performance.now()` if it can be one.
  if (typeof time === 'number') epoch = time <= monotonicNow() ? time + epochOffset : time;
  else if (time instanceof Date) epoch = time.getTime();
  else if (Array.isArray(time)) epoch = Number(time[0]) * 1000 + Number(time[1]) / 1e6;
  else return undefined;
  return epoch >= 0 && epoch < Infinity ? epoch : undefined;
}
