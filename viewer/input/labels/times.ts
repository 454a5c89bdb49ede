import { validTime } from '../formats/span.js';
import { dateAt, matchAt, type WrittenDate } from './dates.js';
import { DAY, HOUR, MINUTE, offsetsOf, SECOND, ZONE_ABBREVIATIONS } from './zones.js';

/** A time as it was written, with whatever it lacks. */
export interface WrittenTime extends Omit<WrittenDate, 'end'> {
  readonly text: string;
  /** Milliseconds since midnight. */
  readonly clock: number;
  /** The offsets that its zone can mean. Empty if it has none. */
  readonly offsets: readonly number[];
  /** How many milliseconds it stands for: 1000 for whole seconds. */
  readonly precision: number;
  /** It has lost digits, in the way of a spreadsheet. */
  readonly isRounded?: boolean;
}

const BEFORE_CLOCK = /T|,?\s(?:@ |at |klo |- | )?|[:_,-]/y;
const HALF_OF_DAY = '[AP]M|上午|下午|오전|오후|午前|午後';
const AFTERNOON = /^(?:p|下午|오후|午後)/i;
const FRACTION = String.raw`(?:[.,:](?<fraction>\d{1,12}))?`;
/** The usual clock, and those that only count after a date: Finland's, French Canada's, and ISO 8601's short one. */
const CLOCKS = [
  String.raw`(?:(?<before>${HALF_OF_DAY}) ?)?(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)${FRACTION})?`,
  String.raw`(?<hour>\d\d?)\.(?<minute>\d\d)\.(?<second>\d\d)${FRACTION}`,
  String.raw`(?<hour>\d\d?) h (?<minute>\d\d) min (?<second>\d\d) s`,
  String.raw`(?<=T)(?<hour>\d\d)(?<minute>\d\d)(?<second>\d\d)${FRACTION}`,
].map((clock) => new RegExp(String.raw`${clock}(?!\d)(?:\s?(?<after>[AP]M\b|[ap]m\b|[ap]\.\s?m\.))?`, 'y'));
const CLOCK_ALONE = CLOCKS.slice(0, 1);

const OFFSET = String.raw`(?:UTC|GMT)[+-]\d\d?(?::?\d\d)?|[+-]\d\d(?::?\d\d)?`;
/** What JavaScript, Go and Java add to an offset. */
const ZONE_NAME = String.raw` \([A-Z][\w ]{2,40} Time\)| (?:${ZONE_ABBREVIATIONS.join('|')})\b|\[[A-Z]\w+/[\w/]+\]`;
const ZONE = new RegExp(String.raw` ?(?:(${OFFSET})\b(?:${ZONE_NAME})?|(${ZONE_ABBREVIATIONS.join('|')})\b)`, 'y');
/** As in C's `Mon Dec 14 14:05:07 2026`. */
const LATE_YEAR = / (20\d\d)\b(?![-/.:]\d)/y;
/** In text, only digits that can hardly be anything else: seconds with a fraction, or milliseconds and finer. */
const EPOCH_IN_TEXT = /(?:1\.\d{9,18}e\+?0?9|1\d{9}(?:\.\d{3,9}|(?:\d{3}){1,3}))(?![\w.-])/y;

const NUMBER = /^(\d{1,20})(?:[.,](\d{1,20}))?(?:e\+?(\d\d?))?$/i;
/** Milliseconds in a nanosecond, a microsecond, a millisecond and a second. */
const UNITS = [1e-6, 1e-3, 1, SECOND];
/** Since 1973, the units are told apart by size. Anything smaller is a duration. */
const EARLIEST = 1e11;
/** A spreadsheet counts days since the end of 1899. These are the years 2009 to 2064. */
const SERIAL = { epoch: 25_569, least: 40_000, most: 60_000 };
const MAX_TEXT = 100;
const NO_DATE: Omit<WrittenDate, 'end'> = { days: [] };
const ZERO = [0];

/** The time that begins at this place in a line. */
export function timeAt(text: string, index: number): WrittenTime | undefined {
  const epoch = matchAt(EPOCH_IN_TEXT, text, index)?.[0];
  if (epoch !== undefined) return sinceEpoch(Number(epoch), epoch);
  const time = clockTimeAt(text, index);
  // `14:05` alone could be anything, but zerolog's `2:05PM` is a time.
  const isVague = time !== undefined && time.precision === MINUTE && time.days.length === 0 && !time.text.endsWith('M');
  return isVague ? undefined : time;
}

/** From the value of a field: a date, or seconds to nanoseconds since the epoch. */
export function timeOf(value: unknown): WrittenTime | undefined {
  if (typeof value === 'number') return sinceEpoch(value, '');
  if (typeof value !== 'string' || value.length > MAX_TEXT) return undefined;
  const text = value.trim();
  const number = NUMBER.exec(text);
  if (number !== null) return numberAsTime(number);
  const time = timeAt(text, text.startsWith('[') ? 1 : 0);
  return time?.precision === MINUTE ? { ...time, isRounded: true } : time;
}

/** A time of day, with the date before it and the zone after it if they are there. */
export function clockTimeAt(text: string, index: number): WrittenTime | undefined {
  let date = dateAt(text, index);
  const gap = date && matchAt(BEFORE_CLOCK, text, date.end)?.[0];
  if (date !== undefined && gap === undefined) return undefined;
  let end = date === undefined ? index : date.end + (gap?.length ?? 0);
  const clock = clockAt(text, end, date === undefined ? CLOCK_ALONE : CLOCKS);
  if (clock === undefined) return undefined;
  end += clock.length;

  const [zone = '', offset, abbreviation] = matchAt(ZONE, text, end) ?? [];
  end += zone.length;
  const year = date?.yearless && matchAt(LATE_YEAR, text, end);
  if (year) {
    date = dateAt(`${year[1]}-${date?.yearless?.join('-')}`, 0);
    end += year[0].length;
  }
  const { days, yearless } = date ?? NO_DATE;
  const offsets = zone === '' ? [] : offsetsOf(offset ?? abbreviation ?? '');
  return { text: text.slice(index, end), days, yearless, clock: clock.value, offsets, precision: clock.precision };
}

function clockAt(
  text: string,
  index: number,
  patterns: readonly RegExp[],
): { value: number; precision: number; length: number } | undefined {
  for (const pattern of patterns) {
    const match = matchAt(pattern, text, index);
    if (match?.groups === undefined) continue;
    const { hour, minute, second, fraction, before, after } = match.groups;
    const half = before ?? after;
    let hours = Number(hour);
    if (half !== undefined && hours <= 12) hours = (hours % 12) + (AFTERNOON.test(half) ? 12 : 0);
    if (hours > 24 || Number(minute) > 59 || Number(second) > 60) return undefined;
    const seconds = Number(second ?? 0) * SECOND + Number(`0.${fraction ?? 0}`) * SECOND;
    const coarse = second === undefined ? MINUTE : SECOND;
    return {
      value: hours * HOUR + Number(minute) * MINUTE + seconds,
      precision: fraction === undefined ? coarse : 1,
      length: match[0].length,
    };
  }
  return undefined;
}

function numberAsTime([text, whole, fraction = '', exponent = '0']: RegExpExecArray): WrittenTime | undefined {
  const number = Number(`${whole}.${fraction}e${exponent}`);
  const lastDigit = 10 ** (Number(exponent) - fraction.length);
  if (fraction !== '' && number >= SERIAL.least && number < SERIAL.most) {
    const precision = Math.max(1, lastDigit * DAY);
    const clock = Math.round((number - SERIAL.epoch) * DAY);
    return { text, days: ZERO, clock, offsets: [], precision, isRounded: precision > 1 };
  }
  const time = sinceEpoch(number, text);
  if (time === undefined) return undefined;
  // `1.79726E+12` is hours off.
  const precision = Math.max(1, Math.round((lastDigit * time.clock) / number));
  return precision > SECOND ? undefined : { ...time, precision };
}

function sinceEpoch(number: number, text: string): WrittenTime | undefined {
  const unit = UNITS.find((milliseconds) => number * milliseconds >= EARLIEST);
  const clock = unit && validTime(Math.round(number * unit * 1000) / 1000);
  if (clock === undefined) return undefined;
  return {
    text,
    days: ZERO,
    clock,
    offsets: ZERO,
    precision: unit === SECOND && Number.isInteger(number) ? SECOND : 1,
  };
}
