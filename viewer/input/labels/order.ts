import type { LogLine } from '../../analysis/trace.js';
import { type Hint, type Instant, instantOf } from './instants.js';
import type { Labeller, LogFile } from './labeller.js';
import type { Labels } from './labels.js';

export interface FoundLine {
  line: LogLine;
  /** Those of the IDs that it has. */
  readonly ids: readonly string[];
  readonly file: LogFile;
  readonly labels: Labels;
  /** Its time, with how it was written and what had to be guessed. */
  instant: Instant | undefined;
  /** Its time, or that of the line it stands by in its file. */
  place: number | undefined;
}

const LAST = Number.MAX_SAFE_INTEGER;

/** Completes the times of each file's lines, which come oldest first, and merges them. */
export function mergeFiles(files: readonly FoundLine[][], labeller: Labeller): FoundLine[] {
  completeTimes(files.flat(), labeller);
  for (const lines of files) {
    placeTimed(lines);
    placeUntimed(lines);
  }
  return inOrder(files.flat());
}

/** Lines with one time keep their order. */
export function inOrder(lines: FoundLine[]): FoundLine[] {
  return lines.sort((a, b) => (a.place ?? LAST) - (b.place ?? LAST));
}

/** A request's lines are close in time, so the one that says most about its date tells the others theirs. */
function completeTimes(lines: FoundLine[], labeller: Labeller): void {
  const known = new Map<string, number>();
  // Of two files' ages, the older is nearer the truth: the other file may be a copy.
  lines.sort((a, b) => vagueness(a) - vagueness(b) || (a.file.modified ?? 0) - (b.file.modified ?? 0));
  for (const found of lines) {
    const hint = (): Hint => {
      const time = found.ids.map((id) => known.get(id)).find((other) => other !== undefined);
      return time === undefined ? labeller.hintFor(found.file) : { time, isNear: true };
    };
    found.instant = instantOf(found.labels.times, labeller.zone, hint);
    if (found.instant === undefined) continue;
    for (const id of found.ids) if (!known.has(id)) known.set(id, found.instant.value);
  }
}

/** From 0 for a time that says it all, by way of no zone, no sure date and no year, to a time of day alone. */
function vagueness({ labels: { times } }: FoundLine): number {
  const degrees = times.map(({ days, yearless, offsets }) => {
    if (days.length === 1) return offsets.length === 1 ? 0 : 1;
    if (days.length > 1) return 2;
    return yearless === undefined ? 4 : 3;
  });
  return Math.min(5, ...degrees);
}

/** An access log has whole seconds, and would jump ahead of the lines before it. */
function placeTimed(lines: readonly FoundLine[]): void {
  let before = -Infinity;
  for (const found of lines) {
    if (found.instant === undefined) continue;
    const { value, written } = found.instant;
    const time = written.precision > 1 && before > value && before < value + written.precision ? before : value;
    found.line = { ...found.line, time };
    found.place = time;
    before = time;
  }
}

/** A line with no time goes with its container's line before it, or else after it, or else with any of the file's. */
function placeUntimed(lines: readonly FoundLine[]): void {
  for (const groupOf of [({ labels }: FoundLine) => labels.container, () => undefined]) {
    for (const order of [lines, lines.toReversed()]) {
      const places = new Map<string | undefined, number | undefined>();
      for (const found of order) {
        found.place ??= places.get(groupOf(found));
        places.set(groupOf(found), found.place);
      }
    }
  }
}
