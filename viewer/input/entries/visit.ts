import { isSpanText } from '../formats/recognize.js';
import { visitMatchingLines } from '../matching-lines.js';
import type { Source } from '../sources.js';
import type { Watcher } from '../unwrap/bytes.js';
import type { Entry, Search } from './entry.js';
import { entryOf } from './reader.js';

/** Visits the log entries that a search wants, in the file's order. Spans are no entries. */
export function visitEntries(
  source: Source,
  search: Search,
  watcher: Watcher,
  visit: (entry: Entry) => void,
): Promise<void> {
  const ids = {
    placesIn: (bytes: Buffer) => search.placesIn(bytes),
    in: (text: string) => [...(search.in?.(text) ?? (text.includes(' ') || text.includes('{') ? [text] : []))],
  };
  return visitMatchingLines(source, ids, watcher, (line) => {
    if (!isSpanText(line.text)) visit(entryOf(line));
  });
}
