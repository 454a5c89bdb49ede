/** A date as it was written. */
export interface WrittenDate {
  /** The midnights that it can mean, counted as if in UTC, the likeliest first. Empty if it has no year. */
  readonly days: readonly number[];
  /** The month, from 1, and the day of a date that has no year. */
  readonly yearless?: readonly [number, number];
  /** Where it ends in the text. */
  readonly end: number;
}

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const MONTH_NUMBERS = new Map(MONTHS.flatMap((name, at) => [name, name.slice(0, 3)].map((word) => [word, at + 1])));
const MONTH = '([A-Za-z]{3,9})';
/** Two digits before a colon are the hour. */
const YEAR = String.raw`(\d{4}|\d\d(?![\d:]))`;
const WEEKDAY = /(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]{0,6},? /y;
const TWO_DIGIT_CENTURY = 2000;

/** Each spelling, and the orders in which its groups can give year, month and day. */
const SPELLINGS = (
  [
    [String.raw`(\d{4})[-/.] ?(\d\d?)[-/.] ?(\d\d?)\.?`, 'ymd'],
    [String.raw`(\d\d?)\. ?(\d\d?)\. ?${YEAR}`, 'dmy'],
    [String.raw`(\d\d?)[-/](\d\d?)[-/](\d{4})`, 'dmy mdy'],
    [String.raw`(\d\d?)[-/](\d\d?)[-/](\d\d)`, 'dmy mdy ymd'],
    [String.raw`(\d\d?)[-/ ]${MONTH}[-/ ]${YEAR}`, 'dmy'],
    [String.raw`${MONTH}[-/ ] ?(\d\d?)(?:st|nd|rd|th)?,?[-/ ](\d{4})`, 'mdy'],
    [String.raw`(\d{4})[-/ ]${MONTH}[-/ ](\d\d?)`, 'ymd'],
    [String.raw`${MONTH} {1,2}(\d\d?)`, 'md'],
    [String.raw`(\d\d?) ${MONTH}`, 'dm'],
    [String.raw`(\d\d)[-/](\d\d)(?= )`, 'md'],
    [String.raw`(20\d\d|[2-4]\d)(\d\d)(\d\d)(?=[T ])`, 'ymd'],
  ] as const
).map(([pattern, orders]) => ({ pattern: new RegExp(pattern, 'y'), orders: orders.split(' ') }));

/** Whoever writes PM in capitals puts the month first. Australia and India write pm. */
const AMERICAN_CLOCK = /,? [\d:.]{4,18}\s[AP]M/y;

export function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}

export function dateAt(text: string, index: number): WrittenDate | undefined {
  const start = index + (matchAt(WEEKDAY, text, index)?.[0].length ?? 0);
  for (const { pattern, orders } of SPELLINGS) {
    const match = matchAt(pattern, text, start);
    if (match === null) continue;
    const end = start + match[0].length;
    const isAmerican = orders.length > 1 && matchAt(AMERICAN_CLOCK, text, end) !== null;
    const date = (isAmerican ? dateOf(match, ['mdy'], end) : undefined) ?? dateOf(match, orders, end);
    if (date !== undefined) return date;
  }
  return undefined;
}

function dateOf(match: RegExpExecArray, orders: readonly string[], end: number): WrittenDate | undefined {
  const days: number[] = [];
  for (const order of orders) {
    const part = (letter: string): string => match[order.indexOf(letter) + 1] ?? '';
    const month = Number(part('m')) || (MONTH_NUMBERS.get(part('m').toLowerCase()) ?? 0);
    const day = Number(part('d'));
    if (!order.includes('y')) {
      return midnightOf(TWO_DIGIT_CENTURY, month, day) ? { days, yearless: [month, day], end } : undefined;
    }
    const year = Number(part('y')) + (part('y').length <= 2 ? TWO_DIGIT_CENTURY : 0);
    const midnight = midnightOf(year, month, day);
    if (midnight !== undefined && !days.includes(midnight)) days.push(midnight);
  }
  return days.length === 0 ? undefined : { days, end };
}

/** `undefined` if there is no such day, or if it is before the epoch, as Go's and .NET's zero times are. */
export function midnightOf(year: number, month: number, day: number): number | undefined {
  const midnight = Date.UTC(year, month - 1, day);
  const exists = month >= 1 && month <= 12 && day >= 1 && (day <= 28 || midnight < Date.UTC(year, month));
  return exists && year >= 1970 ? midnight : undefined;
}
