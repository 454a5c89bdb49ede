import type { Guess } from './instants.js';
import type { LogFile } from './labeller.js';
import type { FoundLine } from './order.js';
import { DAY, HOUR, MACHINE_ZONE, MINUTE, SECOND, type Zone } from './zones.js';

/** Less than this between a request's lines is no sign of a wrong zone, since the nearest are half an hour apart. */
const ZONES_APART = 25 * MINUTE;
const HALF_HOUR = 30 * MINUTE;
const FARTHEST_APART = DAY + 2 * HOUR;
/** As a spreadsheet shows a time with a fraction, and a long number. */
const MINUTES_AND_SECONDS = /^\d\d:\d\d[.,]\d+$/;
const SHORTENED_NUMBER = /E\+\d+$|^#+$/i;
const EXPORT_AGAIN = 'Use the export as it was downloaded, or have the spreadsheet import that column as text';

/** A line among all of a request's, in their order. */
interface Standing {
  readonly found: FoundLine;
  /** The lines next to it that are from other files. */
  readonly strangers: readonly FoundLine[];
  readonly story: Story;
}

interface Story {
  readonly hasSeveralFiles: boolean;
  /** The value of `--zone`. */
  readonly zone: Zone | undefined;
  /** The times that have a zone of their own, or else the first file's, in order. */
  readonly trusted: readonly number[];
  /** The files that have a time with no zone close to those. */
  readonly agreeing: ReadonlySet<LogFile>;
}

/** Says what is wrong with a line's time, if it matters. */
type Doubt = (standing: Standing) => string | undefined;

/** The time itself may be wrong. */
const OF_TIME: readonly Doubt[] = [
  function unread({ found: { instant, labels } }) {
    const text = labels.unreadTime;
    if (instant !== undefined || text === undefined) return undefined;
    const kept = 'so its lines have no time';
    if (MINUTES_AND_SECONDS.test(text)) {
      return `times such as '${text}' have lost their date and hour, as when a spreadsheet saves them, ${kept}. ${EXPORT_AGAIN}`;
    }
    if (SHORTENED_NUMBER.test(text)) {
      return `times such as '${text}' have lost their digits, as when a spreadsheet saves them, ${kept}. ${EXPORT_AGAIN}`;
    }
    return `'${text}' cannot be read as a date with a time of day, ${kept}. Write times as 2026-12-14T14:05:07.100Z. If a spreadsheet saved the file, use the original`;
  },

  function rounded({ found: { instant } }) {
    if (!instant?.written.isRounded) return undefined;
    const lost = instant.written.precision >= MINUTE ? 'have no seconds' : 'are rounded';
    return `times such as '${instant.written.text}' ${lost}, as when a spreadsheet saves them, so lines may be out of order. ${EXPORT_AGAIN}`;
  },

  function dayOrMonth({ found }) {
    if (!hasGuess(found, 'dayOrMonth')) return undefined;
    return `'${found.instant?.written.text}' does not say whether the day or the month is first, and was read as ${isoOf(found)}. Add a log of the same day that has the year first`;
  },

  function abbreviation({ found }) {
    if (!hasGuess(found, 'abbreviation')) return undefined;
    return `the zone in '${found.instant?.written.text}' is ambiguous, and the time was read as ${isoOf(found)}. Name the zone with --zone`;
  },

  function repeatedHour({ found, story }) {
    if (!hasGuess(found, 'repeatedHour') || !story.hasSeveralFiles) return undefined;
    return `'${found.instant?.written.text}' came twice as the clocks were put back, and was read as ${isoOf(found)}. Give the offset with --zone`;
  },

  function zoneless({ found, story }) {
    if (!hasGuess(found, 'zone') || story.agreeing.has(found.file)) return undefined;
    const distance = distanceTo(story.trusted, found.place ?? 0);
    // Whoever names the zone is believed, unless the gap looks just like that between two zones.
    const isLikeZones = Math.abs(distance - Math.round(distance / HALF_HOUR) * HALF_HOUR) < MINUTE;
    if (distance > FARTHEST_APART || (story.zone !== undefined && !isLikeZones)) return undefined;
    const hours = Number((distance / HOUR).toFixed(1));
    return `its times have no zone, and in ${(story.zone ?? MACHINE_ZONE).name} they are ${hours} h from the other lines, so the order may be wrong. Name their zone with --zone, or log it with each time`;
  },
];

const OF_ORDER: readonly Doubt[] = [
  function untimed({ found, strangers }) {
    if (found.instant !== undefined || strangers.length === 0) return undefined;
    const where = found.place === undefined ? 'are listed last' : 'stay by their neighbours in the file';
    return `lines with no time ${where}, so their order among the other files' is unknown. Log a time on each line, or take the logs with --timestamps`;
  },

  function coarse({ found: { instant, line }, strangers }) {
    if (instant === undefined || instant.written.precision < SECOND) return undefined;
    const { value, written } = instant;
    const rival = strangers.find(({ line: { time = -1, service } }) => {
      return service !== line.service && time >= value && time < value + written.precision;
    });
    if (rival === undefined) return undefined;
    const unit = written.precision === SECOND ? 'second' : 'minute';
    return `its times are in whole ${unit}s, so the order of its lines and those of ${rival.file.name} within a ${unit} is unknown. Log milliseconds`;
  },
];

/** One warning for each file whose times make the order unsure. The lines are one request's, in order. */
export function doubtsAbout(lines: readonly FoundLine[], zone: Zone | undefined): string[] {
  return worstOfEachFile(lines, storyOf(lines, zone), [...OF_TIME, ...OF_ORDER]);
}

/** The same, for a result that does not depend on the order of close lines. `known` are the times of spans, in order. */
export function doubtsAboutTimes(
  lines: readonly FoundLine[],
  zone: Zone | undefined,
  known?: readonly number[],
): string[] {
  return worstOfEachFile(lines, storyOf(lines, zone, known), OF_TIME);
}

function worstOfEachFile(lines: readonly FoundLine[], story: Story, doubts: readonly Doubt[]): string[] {
  const worst = new Map<string, { rank: number; doubt: string }>();
  for (const [at, found] of lines.entries()) {
    const neighbours = [lines[at - 1], lines[at + 1]].filter((other) => other !== undefined);
    const standing = { found, story, strangers: neighbours.filter(({ file }) => file !== found.file) };
    for (const [rank, doubtOf] of doubts.slice(0, worst.get(found.file.name)?.rank).entries()) {
      const doubt = doubtOf(standing);
      if (doubt === undefined) continue;
      worst.set(found.file.name, { rank, doubt });
      break;
    }
  }
  return Array.from(worst, ([name, { doubt }]) => `${name}: ${doubt}`);
}

function storyOf(lines: readonly FoundLine[], zone: Zone | undefined, known?: readonly number[]): Story {
  const timed = lines.filter(({ instant }) => instant !== undefined);
  const zoned = timed.filter((found) => !hasGuess(found, 'zone'));
  const best = zoned.length > 0 ? zoned : timed.filter(({ file }) => file === timed[0]?.file);
  const trusted = known ?? best.map(({ place = 0 }) => place);
  const close = timed.filter((found) => hasGuess(found, 'zone') && distanceTo(trusted, found.place ?? 0) < ZONES_APART);
  return {
    hasSeveralFiles: lines.some(({ file }) => file !== lines[0]?.file),
    zone,
    trusted,
    agreeing: new Set(close.map(({ file }) => file)),
  };
}

/** From the stretch that the times cover. */
function distanceTo(times: readonly number[], time: number): number {
  return Math.max((times[0] ?? Infinity) - time, time - (times.at(-1) ?? -Infinity), 0);
}

const hasGuess = ({ instant }: FoundLine, guess: Guess): boolean => instant?.guesses.includes(guess) ?? false;

const isoOf = ({ place = 0 }: FoundLine): string => new Date(place).toISOString();
