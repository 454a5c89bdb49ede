import { clearProgress, progress, warn } from '../terminal.js';
import { wholeTextOf } from './entries/entry.js';
import { visitEntries } from './entries/visit.js';
import type { Ids } from './ids.js';
import { doubtsAbout } from './labels/doubts.js';
import { Labeller } from './labels/labeller.js';
import { labelsOf } from './labels/labels.js';
import { latestTimeIn } from './labels/latest.js';
import { type FoundLine, mergeFiles } from './labels/order.js';
import type { Zone } from './labels/zones.js';
import { type Source, totalSize } from './sources.js';

const MAX_LINES = 100_000;
const MAX_CHARACTERS = 30_000_000;

/** Lines that were found, and have no times or order yet. */
export interface Gathered {
  readonly lines: readonly FoundLine[];
  /** The same lines by file, each file's oldest first. */
  readonly files: readonly FoundLine[][];
  /** With those that were over the limits. */
  readonly count: number;
  readonly labeller: Labeller;
}

/** A labeller that knows the files' dates, for times that lack theirs. */
export function labellerFor(sources: readonly Source[], zone: Zone | undefined): Labeller {
  return new Labeller(zone, () => latestTimeIn(sources, zone));
}

/** The log lines that have one of the IDs, in order of time. `warns` is false for files that were checked already. */
export async function readLogs(
  sources: readonly Source[],
  ids: Ids,
  warns: boolean,
  zone?: Zone,
): Promise<FoundLine[]> {
  return orderLogs(await gatherLogs(sources, ids, warns, zone), warns);
}

/** The lines that have one of the IDs, and that `keeps` wants. It warns only of what it cannot read. */
export async function gatherLogs(
  sources: readonly Source[],
  ids: Ids,
  warns: boolean,
  zone: Zone | undefined,
  keeps: (found: FoundLine) => boolean = () => true,
): Promise<Gathered> {
  const advance = progress('Searching logs', totalSize(sources));
  const watcher = { advance, warn: warns ? warn : () => {}, isRepeat: !warns };
  const labeller = labellerFor(sources, zone);
  const files: FoundLine[][] = [];
  let [count, characters] = [0, 0];
  for (const file of sources) {
    const oldestFirst: FoundLine[] = [];
    const newestFirst: FoundLine[] = [];
    await visitEntries(file, ids, watcher, (entry) => {
      const text = wholeTextOf(entry);
      const own = ids.in(text);
      if (own.length === 0) return;
      const labels = labelsOf(entry);
      const line = labeller.lineWith(labels, undefined, file);
      const found = { line, ids: own, file, labels, instant: undefined, place: undefined };
      if (!keeps(found)) return;
      characters += text.length;
      if (++count > MAX_LINES || characters > MAX_CHARACTERS) return;
      (entry.isNewestFirst ? newestFirst : oldestFirst).push(found);
    });
    files.push([...oldestFirst, ...newestFirst.reverse()]);
  }
  clearProgress();
  return { lines: files.flat(), files, count, labeller };
}

/** Gives the lines their times and their order. `warnsOfOrder` is for lines that are one request's. */
export function orderLogs({ lines, files, count, labeller }: Gathered, warnsOfOrder = true): FoundLine[] {
  if (lines.length < count) warn(`only the first ${lines.length} of ${count} log lines are shown`);
  const ordered = mergeFiles(files, labeller);
  if (warnsOfOrder) for (const doubt of doubtsAbout(ordered, labeller.zone)) warn(doubt);
  return ordered;
}
