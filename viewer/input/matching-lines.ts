import { warn } from '../terminal.js';
import type { Ids } from './ids.js';
import { Scanner } from './scanner.js';
import type { Source } from './sources.js';
import { blocksOf, contains, lineAt, linesOf, MAX_LINE_MB } from './unwrap/blocks.js';
import { NEWLINE, type Watcher } from './unwrap/bytes.js';
import { canBeInParts, type Line, Unwrapper } from './unwrap/containers.js';

/** Container runtimes cut lines at 8 or 16 KB, so each part is longer than two of these. */
const PROBE_BYTES = 4000;
const SMALL_FILE = 256 * 1024;
const FRAGMENT = /^\s*"|^\s+[{}]|^\s+\w+: /;
const LIST = /^\s*\[\s*\{|^\s*\{.*(?:\}\ufeff?\{|\}[,\]]$)/s;
const SPAN_KEYS = /(?:UnixNano|_unix_nano|localEndpoint|operationName)"/;

/** Visits the lines of a file that have one of the IDs, unwrapped. Most of the file is never made into strings. */
export async function visitMatchingLines(
  source: Source,
  ids: Pick<Ids, 'in' | 'placesIn'>,
  watcher: Watcher,
  visit: (line: Line, found: readonly string[]) => void,
): Promise<void> {
  const unwrapper = new Unwrapper();
  let firstTooLong: number | undefined;

  function consider(line: Line, isOfSpans: () => boolean): void {
    const found = ids.in(line.text);
    if (found.length === 0 || (FRAGMENT.test(line.text) && isOfSpans())) return;
    const records = recordsIn(line.text);
    if (records === undefined) visit(line, found);
    else for (const text of records) consider({ ...line, text }, isOfSpans);
  }

  for await (const { bytes, offset, isWhole, continues } of blocksOf(source, watcher)) {
    let hasSpanKeys: boolean | undefined;
    const isOfSpans = (): boolean => (hasSpanKeys ??= contains(bytes, SPAN_KEYS));
    // An ID can be cut in two with its line, so lines in parts must be joined before the search.
    const mayHaveParts =
      unwrapper.isJoining || (startsInEnvelope(bytes) && (source.size < SMALL_FILE || hasLongLine(bytes)));
    const places = mayHaveParts ? undefined : ids.placesIn(bytes);
    for (const [start, end] of places ? linesAround(bytes, places, unwrapper) : linesOf(bytes)) {
      const raw = bytes.toString('utf8', start, end);
      if (!isWhole && (end === bytes.length || (continues && start === 0))) {
        if (ids.in(raw).length > 0 && !isOfSpans()) firstTooLong ??= offset + start;
        continue;
      }
      const line = unwrapper.unwrap(raw);
      // `ticket-12 | GET /` looks like Compose's prefix.
      if (line) consider(line.container && ids.in(line.container).length > 0 ? { text: raw } : line, isOfSpans);
    }
  }
  for (const line of unwrapper.unfinished()) consider(line, () => false);
  if (firstTooLong === undefined) return;
  const line = await lineAt(source, firstTooLong);
  warn(`${source.name}:${line}: lines of over ${MAX_LINE_MB} MB were skipped, and this one has the ID`);
}

/** The objects of a line that is a JSON list, or part of one, or where `cat` has joined two files. */
function recordsIn(line: string): string[] | undefined {
  if (!LIST.test(line)) return undefined;
  const records: string[] = [];
  let isList = true;
  const isNot = (): void => {
    isList = false;
  };
  const record = (json: string): number => records.push(json);
  const scanner = new Scanner({ record, span: isNot, text: isNot, strays: isNot, cutOff: isNot, tooLarge: isNot });
  scanner.push(Buffer.from(`${line}]\n`));
  scanner.end();
  return isList && records[0] !== line ? records : undefined;
}

/** The lines at these offsets, each with its further parts. */
function* linesAround(bytes: Buffer, offsets: readonly number[], unwrapper: Unwrapper): Generator<[number, number]> {
  let end = -1;
  for (const offset of offsets) {
    if (offset <= end) continue;
    let start = bytes.lastIndexOf(NEWLINE, offset) + 1;
    do {
      end = bytes.indexOf(NEWLINE, start);
      if (end === -1) end = bytes.length;
      yield [start, end];
      start = end + 1;
    } while (unwrapper.isJoining && start < bytes.length);
  }
}

function hasLongLine(bytes: Buffer): boolean {
  for (let at = 0; at < bytes.length; at += PROBE_BYTES) if (bytes.indexOf(NEWLINE, at) - at > PROBE_BYTES) return true;
  return false;
}

function startsInEnvelope(bytes: Buffer): boolean {
  return canBeInParts(bytes.toString('utf8', 0, Math.max(0, bytes.indexOf(NEWLINE))));
}
