import type { Trace } from '../analysis/trace.js';
import type { Clock } from '../text/clock.js';
import type { Facts } from './facts.js';
import { type Batch, type PackedRow, pack, type StoredPage } from './packing.js';
import { rowsOf } from './rows.js';
import type { Tables } from './tables.js';

const ROWS_PER_BATCH = 100;

/** `StoredPage` as JSON, in pieces, so that a large trace is never held a second time. */
export function* jsonOf(
  traces: readonly Trace[],
  facts: readonly Facts[],
  tables: Tables,
  clock: Clock,
): Generator<string> {
  yield '{"batches":[';
  let separator = '';
  for (const batch of batchesOf(traces, facts, tables, clock)) {
    // Users' text is all in the batches. Without these two characters it cannot be taken for markup.
    yield separator + JSON.stringify(batch).replaceAll('<', '\\u003c').replaceAll('&', '\\u0026');
    separator = ',';
  }
  const { colours, resources } = tables;
  const rest: Omit<StoredPage, 'batches'> = { axes: facts.map(({ axis }) => axis), colours, resources };
  yield `],${JSON.stringify(rest).slice(1)}`;
}

function* batchesOf(traces: readonly Trace[], facts: readonly Facts[], tables: Tables, clock: Clock): Generator<Batch> {
  for (const [at, trace] of traces.entries()) {
    const rows: PackedRow[] = [];
    const batch = (): Batch => ({ trace: at, rows: rows.splice(0), texts: tables.takeNewTexts() });
    for (const row of rowsOf(trace, facts[at] as Facts, tables, clock)) {
      if (rows.push(pack(row)) === ROWS_PER_BATCH) yield batch();
    }
    yield batch();
  }
}
