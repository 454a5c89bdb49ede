import { wholeTextOf } from '../input/entries/entry.js';
import { visitEntries } from '../input/entries/visit.js';
import { escaped, IdsInAnyCase, longestRunOf, traceIdIn } from '../input/ids.js';
import { type Source, totalSize } from '../input/sources.js';
import type { SpanFiles } from '../input/span-files.js';
import { REPEAT } from '../input/unwrap/bytes.js';
import { clearProgress, progress } from '../terminal.js';
import { hintFor } from './search.js';

const MAX_SPELLINGS = 100;

/** How log entries spell these values, in any case, and how many entries have one. */
export async function spellingsInLogs(
  sources: readonly Source[],
  values: readonly string[],
): Promise<{ spellings: Set<string>; count: number }> {
  const ids = new IdsInAnyCase(values);
  const watcher = { ...REPEAT, advance: progress('Searching logs', totalSize(sources)) };
  const spellings = new Set<string>();
  let count = 0;
  for (const source of sources) {
    await visitEntries(source, { placesIn: (bytes) => ids.placesIn(bytes) }, watcher, (entry) => {
      const found = ids.in(wholeTextOf(entry));
      if (found.length > 0) count++;
      if (spellings.size < MAX_SPELLINGS) for (const spelling of found) spellings.add(spelling);
    });
  }
  clearProgress();
  return { spellings, count };
}

/** How spans spell these values in their attributes, in any case. One that is a trace's ID comes back as it is. */
export async function spellingsInSpans(files: SpanFiles, values: readonly string[]): Promise<Set<string>> {
  const spellings = new Set<string>();
  const lowerCase = new Set(values.map((value) => value.toLowerCase()));
  const byTraceId = new Map(values.map((value) => [traceIdIn(value), value]));
  const traceIds = [...byTraceId.keys()].filter((id) => id !== undefined);
  const hints = [
    ...values.map((value) => escaped(longestRunOf(value))),
    ...traceIds.map((id) => hintFor([id])?.source),
  ];
  await files.read({
    label: 'Searching',
    hint: new RegExp(hints.join('|'), 'i'),
    visit(span) {
      if (spellings.size >= MAX_SPELLINGS) return;
      const asTraceId = byTraceId.get(span.traceId);
      if (asTraceId !== undefined) spellings.add(asTraceId);
      for (const value of Object.values(span.read().attributes).flat()) {
        if (typeof value === 'string' && lowerCase.has(value.toLowerCase())) spellings.add(value);
      }
    },
  });
  return spellings;
}
