import { dateAt } from './dates.js';
import { instantOf } from './instants.js';
import { clockTimeAt, timeOf, type WrittenTime } from './times.js';
import { DAY, HOUR, MACHINE_ZONE, MINUTE, SECOND, type Zone } from './zones.js';

const HOUR_ALONE = /^(\d\d?)(?= ?[ap]m$)/i;
const AGO = /^-?(\d{1,6}) ?(s|m|min|h|d)(?: ago)?$/;
const UNITS: Readonly<Record<string, number>> = { s: SECOND, m: MINUTE, min: MINUTE, h: HOUR, d: DAY };
const DIGITS = /^[\d.]+$/;

/**
 * Whether a time lies between `--since` and `--until`, which includes its whole second, minute or day. A time of day
 * alone is on the other one's date, or else on any day. It throws an error for the user if it cannot read them.
 */
export function timeWindow(sinceText?: string, untilText?: string, zone = MACHINE_ZONE): (time: number) => boolean {
  const since = sinceText === undefined ? undefined : typedTime('--since', sinceText);
  const until = untilText === undefined ? undefined : typedTime('--until', untilText);
  const dated = [since, until].find((time) => time !== undefined && !isTimeOfDay(time));
  if (dated === undefined) return dailyWindow(since, until, zone);

  const instant = (time: WrittenTime, hint: number, isNear: boolean): number =>
    instantOf([time], zone, () => ({ time: hint, isNear }))?.value ?? hint;
  const known = instant(dated, Date.now(), false);
  // So a time of day is the last such before the end, or the first such after the start.
  const start = since === undefined ? -Infinity : boundOf(since, known + dated.precision - DAY / 2 - 1);
  const end = until === undefined ? Infinity : boundOf(until, known + DAY / 2 - until.precision + 1) + until.precision;
  if (start >= end) throw new Error('--since is later than --until.');
  return (time) => time >= start && time < end;

  function boundOf(time: WrittenTime, near: number): number {
    return isTimeOfDay(time) ? instant(time, near, true) : instant(time, Date.now(), false);
  }
}

function dailyWindow(
  since: WrittenTime | undefined,
  until: WrittenTime | undefined,
  zone: Zone,
): (time: number) => boolean {
  const clockAt = (time: number, { offsets: [offset] }: WrittenTime): number =>
    (time + (offset ?? zone.offsetAt(time))) % DAY;
  const isLateEnough = (time: number): boolean => since === undefined || clockAt(time, since) >= since.clock;
  const isEarlyEnough = (time: number): boolean =>
    until === undefined || clockAt(time, until) < until.clock + until.precision;
  const passesMidnight = since !== undefined && until !== undefined && since.clock >= until.clock + until.precision;
  return (time) =>
    passesMidnight ? isLateEnough(time) || isEarlyEnough(time) : isLateEnough(time) && isEarlyEnough(time);
}

const isTimeOfDay = ({ days, yearless }: WrittenTime): boolean => days.length === 0 && yearless === undefined;

function typedTime(flag: string, given: string): WrittenTime {
  const text = given.trim().replace(HOUR_ALONE, '$1:00');
  const time = DIGITS.test(text)
    ? (timeOf(text) ?? wholeDay(text))
    : (ago(text) ?? wholeDay(text) ?? clockTimeAt(text, 0));
  if (time?.text !== text) {
    throw new Error(`${flag} cannot read '${given}'. Give a time such as 14:05, 2026-12-14 14:05, 2026-12-14 or 10m.`);
  }
  if (time.days.length > 1)
    throw new Error(`${flag} cannot tell day from month in '${given}'. Write it as 2026-12-14.`);
  if (time.offsets.length > 1) throw new Error(`${flag}: several zones go by the name in '${given}'. Give an offset.`);
  return time;
}

function wholeDay(text: string): WrittenTime | undefined {
  const date = dateAt(text, 0);
  return date?.end === text.length ? { ...date, text, clock: 0, offsets: [], precision: DAY } : undefined;
}

function ago(text: string): WrittenTime | undefined {
  const [, count, unit = ''] = AGO.exec(text) ?? [];
  const length = Number(count) * (UNITS[unit] ?? 0);
  return count === undefined ? undefined : { text, days: [0], clock: Date.now() - length, offsets: [0], precision: 1 };
}
