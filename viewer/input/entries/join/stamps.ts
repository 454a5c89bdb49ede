import { DAY } from '../../labels/zones.js';

/** A program writes the lines of one entry at once, and some envelopes have whole seconds only. */
const MAX_GAP_MS = 2000;
const CLOCK = /(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?(?:\s?([AP])M)?/i;
/** Since 1973, seconds, milliseconds, microseconds and nanoseconds are told apart by their size. */
const PER_MILLISECOND = [1e6, 1e3, 1, 1e-3];

/**
 * By how many milliseconds one time of a file is after its neighbour, or NaN. The time of day is enough for that, so
 * neither the zone nor the spelling of the date need be known.
 */
export function stepBetween(earlier: unknown, later: unknown): number {
  const step = (timeOfDay(later) - timeOfDay(earlier)) % DAY;
  return Math.abs(step) > DAY / 2 ? step - Math.sign(step) * DAY : step;
}

export function areFarApart(one: unknown, other: unknown): boolean {
  return one !== other && Math.abs(stepBetween(one, other)) > MAX_GAP_MS;
}

function timeOfDay(stamp: unknown): number {
  const number = Number(stamp);
  const unit = PER_MILLISECOND.find((perMillisecond) => number / perMillisecond >= 1e11);
  if (unit !== undefined) return number / unit;
  const [, hours, minutes, seconds = '0', half] = CLOCK.exec(String(stamp)) ?? [];
  const hour = half === undefined ? Number(hours) : (Number(hours) % 12) + (half.toUpperCase() === 'P' ? 12 : 0);
  return ((hour * 60 + Number(minutes)) * 60 + Number(seconds.replace(',', '.'))) * 1000;
}
