import { validTime } from './span.js';

const ISO = String.raw`\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d:\d\d(?:[.,:]\d+)?(?: ?(?:Z|UTC|[+-]\d\d(?::?\d\d)?)\b)?`;
const ACCESS_LOG = String.raw`\d\d/[A-Z][a-z]{2}/\d{4}:\d\d:\d\d:\d\d [+-]\d{4}`;
const HTTP_DATE = String.raw`[A-Z][a-z]{2}, \d\d [A-Z][a-z]{2} \d{4} \d\d:\d\d:\d\d GMT`;
/** Not within a URL or a word. */
const TIME = new RegExp(String.raw`(?<=^|[\s[(|]|\b(?:time|ts)="?)(?:${ISO}|${ACCESS_LOG}|${HTTP_DATE})`);
const ISO_PARTS = /^(\d{4}).(\d\d).(\d\d).(.{8})(?:[.,:](\d+))? ?(?:(Z|UTC)|([+-]\d\d):?(\d\d)?)?$/;

export interface LogTime {
  readonly milliseconds: number;
  readonly isInWholeSeconds: boolean;
}

export function findTime(text: string): RegExpExecArray | null {
  return TIME.exec(text);
}

/** From a date, or from seconds, milliseconds, microseconds or nanoseconds since the epoch. */
export function timeOf(value: unknown): LogTime | undefined {
  if (typeof value !== 'number' && typeof value !== 'string') return undefined;
  const number = Number(value);
  if (Number.isNaN(number)) return dateOf(findTime(String(value))?.[0]);
  // Since 1973, the units are told apart by size. Anything smaller is a duration.
  const perMillisecond = [1e6, 1e3, 1, 1e-3].find((unit) => number / unit >= 1e11);
  const milliseconds = perMillisecond && validTime(perMillisecond < 1 ? number * 1000 : number / perMillisecond);
  return milliseconds ? { milliseconds, isInWholeSeconds: number < 1e11 && Number.isInteger(number) } : undefined;
}

/** A date with no zone is in this machine's. */
function dateOf(text: string | undefined): LogTime | undefined {
  if (text === undefined) return undefined;
  const [isIso, year, month, day, clock, fraction, utc, hours, minutes = '00'] = ISO_PARTS.exec(text) ?? [];
  const zone = utc ? 'Z' : hours ? `${hours}:${minutes}` : '';
  const whole = isIso ? `${year}-${month}-${day}T${clock}${zone}` : text.replace(/^(\d\d)\/(\w+)\/(\d+):/, '$1 $2 $3 ');
  const milliseconds = validTime(Date.parse(whole) + Number(`0.${fraction ?? 0}`) * 1000);
  return milliseconds === undefined ? undefined : { milliseconds, isInWholeSeconds: fraction === undefined };
}
