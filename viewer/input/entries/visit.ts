import { warn } from '../../terminal.js';
import type { Source } from '../sources.js';
import { blocksOf, contains, lineAt, MAX_LINE_MB } from '../unwrap/blocks.js';
import type { Watcher } from '../unwrap/bytes.js';
import { type Entry, isSoughtIn, type Search } from './entry.js';
import { EntryReader } from './reader.js';

const SPAN_KEYS = /(?:TimeUnixNano|_time_unix_nano|localEndpoint|operationName)"/;

/** What was said of each file, so that a later pass does not say it again. */
const told = new WeakMap<Source, Set<string>>();

/** Visits the log entries that a search wants, in the file's order. Spans and metrics are no entries. */
export async function visitEntries(
  source: Source,
  search: Search,
  watcher: Watcher,
  visit: (entry: Entry) => void,
): Promise<void> {
  const problems = new Set<string>();
  let offset = 0;
  let firstTooLarge: number | undefined;
  const reader = new EntryReader(visit, {
    search,
    problem: (message) => problems.add(`${source.name}: ${message}`),
    tooLarge(bytes) {
      if (firstTooLarge !== undefined || search.placesIn(bytes)?.length === 0 || contains(bytes, SPAN_KEYS)) return;
      if (isSoughtIn(search, bytes.toString())) firstTooLarge = offset;
    },
  });
  for await (const block of blocksOf(source, watcher, () => reader.isTable)) {
    offset = block.offset;
    reader.push(block.bytes);
    if (search.goesOn && !(await search.goesOn())) return;
  }
  reader.end();
  if (firstTooLarge !== undefined) {
    const place = `${source.name}:${await lineAt(source, firstTooLarge)}`;
    problems.add(`${place}: lines of over ${MAX_LINE_MB} MB were skipped, and this one has what was searched for`);
  }
  const before = told.get(source) ?? new Set();
  for (const problem of problems) if (!before.has(problem)) warn(problem);
  told.set(source, new Set([...before, ...problems]));
}
