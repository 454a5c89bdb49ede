import { midnightOf } from './dates.js';
import type { WrittenTime } from './times.js';
import { DAY, HOUR, instantsOf, MACHINE_ZONE, MINUTE, type Zone } from './zones.js';

/** What had to be guessed. */
export type Guess = 'zone' | 'abbreviation' | 'repeatedHour' | 'dayOrMonth';

/** A written time, made whole. */
export interface Instant {
  /** Milliseconds since the epoch. */
  readonly value: number;
  readonly written: WrittenTime;
  readonly guesses: readonly Guess[];
}

/** What is known of when a line was written. */
export interface Hint {
  readonly time: number;
  /** The line is from about then, or else from before then, as it is from before its file's last change. */
  readonly isNear: boolean;
}

/** Every zone is a multiple of this from UTC. */
const ZONE_STEP = 15 * MINUTE;
const FARTHEST_ZONE = 14 * HOUR;
/** How long a line may take to reach whatever wraps it. */
const MAX_DELAY = MINUTE;
/** A hint settles whether the day or the month is first if it is this close to one reading. */
const SETTLING = 2 * DAY;
/** Enough to find a 29 February. */
const YEARS_AROUND = [1, 0, -1, -2, -3];
const NO_GUESSES: readonly Guess[] = [];

/**
 * The time of an entry, from all that it has: its own first, then its envelopes'. The first wins, and each lends to
 * the one before it what that lacks. `hint` is asked only if the date or the hour stays open.
 */
export function instantOf(
  times: readonly WrittenTime[],
  zone: Zone | undefined,
  hint: () => Hint,
): Instant | undefined {
  return times.reduceRight<Instant | undefined>(
    (outer, time) => (outer === undefined ? complete(time, zone, hint) : completeWithin(time, outer, zone)),
    undefined,
  );
}

function completeWithin(time: WrittenTime, outer: Instant, zone: Zone | undefined): Instant {
  const inner = inZoneOf(outer, time) ?? complete(time, zone, () => ({ time: outer.value, isNear: true }));
  const isSameButFiner =
    outer.written.precision < time.precision &&
    outer.value >= inner.value &&
    outer.value < inner.value + time.precision;
  return isSameButFiner ? { ...outer, guesses: inner.guesses } : inner;
}

/** A runtime stamps lines in UTC whatever the program's zone, so that zone shows in how far apart the two are. */
function inZoneOf(outer: Instant, time: WrittenTime): Instant | undefined {
  if (time.offsets.length === 1) return undefined;
  const ahead = nearest(wallsOf(time, outer.value), outer.value) - outer.value;
  const offset = Math.round(ahead / ZONE_STEP) * ZONE_STEP;
  if (Math.abs(ahead - offset) > MAX_DELAY || Math.abs(offset) > FARTHEST_ZONE) return undefined;
  return { value: outer.value + ahead - offset, written: time, guesses: outer.guesses };
}

function complete(time: WrittenTime, zone: Zone | undefined, hint: () => Hint): Instant {
  const { days, clock, offsets } = time;
  if (days.length === 1 && offsets.length === 1) {
    return { value: (days[0] ?? 0) + clock - (offsets[0] ?? 0), written: time, guesses: NO_GUESSES };
  }
  const readingsOf = (wall: number): [number, ...number[]] => readings(wall, offsets, zone ?? MACHINE_ZONE);
  const guesses: Guess[] = offsets.length === 0 ? ['zone'] : [];
  let wall = (days[0] ?? 0) + clock;
  if (days.length !== 1) {
    const known = hint();
    wall = chooseDay(time, known, (candidate) => readingsOf(candidate)[0]);
    if (days.length > 1 && Math.abs(wall - known.time) > SETTLING) guesses.push('dayOrMonth');
  }
  const values = readingsOf(wall);
  if (values.length === 1) return { value: values[0], written: time, guesses };
  const { time: near, isNear } = hint();
  guesses.push(offsets.length === 0 ? 'repeatedHour' : 'abbreviation');
  return { value: isNear ? nearest(values, near) : values[0], written: time, guesses };
}

/** The instants that a date and time can mean. The reader's zone settles an abbreviation that fits it. */
function readings(wall: number, offsets: readonly number[], zone: Zone): [number, ...number[]] {
  const [first, ...others] = offsets;
  if (first === undefined) return instantsOf(wall, zone);
  const fitting = others.length === 0 ? first : offsets.find((offset) => zone.offsetAt(wall - offset) === offset);
  return fitting === undefined ? [wall - first, ...others.map((offset) => wall - offset)] : [wall - fitting];
}

function chooseDay(time: WrittenTime, hint: Hint, instantAt: (wall: number) => number): number {
  const walls = wallsOf(time, hint.time);
  const closest = nearest(walls, hint.time, instantAt);
  if (hint.isNear) return closest;
  // A file's age can be a little behind its lines, and a whole zone behind without moving a line by a year.
  const latest = hint.time + (time.days.length > 0 || time.yearless ? DAY : HOUR);
  const past = walls.filter((wall) => instantAt(wall) <= latest);
  return past.length === 0 ? closest : nearest(past, latest, instantAt);
}

/** Each date and time that it can mean around then, counted as if in UTC. */
function wallsOf({ days, yearless, clock }: WrittenTime, around: number): number[] {
  let midnights = days;
  if (yearless !== undefined) {
    const year = new Date(around).getUTCFullYear();
    midnights = YEARS_AROUND.flatMap((step) => midnightOf(year + step, ...yearless) ?? []);
  }
  if (midnights.length === 0) midnights = [1, 0, -1, -2].map((step) => (Math.floor(around / DAY) + step) * DAY);
  return midnights.map((midnight) => midnight + clock);
}

function nearest(candidates: readonly number[], to: number, instantAt = (value: number): number => value): number {
  const distances = candidates.map((candidate) => Math.abs(instantAt(candidate) - to));
  return candidates[distances.indexOf(Math.min(...distances))] ?? to;
}
