import { printable } from '../../lib/support/printable.js';
import type { Trace } from '../analysis/trace.js';
import type { Facts } from './facts.js';
import { pack } from './packing.js';
import { rowsOf } from './rows.js';
import type { Tables } from './tables.js';

const ITEMS_PER_PIECE = 200;

/** `PageData` as JSON, in pieces, so that a large trace is never held a second time as objects. */
export function* jsonOf(traces: readonly Trace[], facts: readonly Facts[], tables: Tables): Generator<string> {
  yield '{"traces":[';
  for (const [at, trace] of traces.entries()) {
    const { start = 0, length } = facts[at] as Facts;
    yield `${at > 0 ? ',' : ''}{"length":${length},"rows":`;
    yield* arrayOf(rowsOf(trace, start, tables), pack);
    yield '}';
  }
  yield `],"colours":${JSON.stringify(tables.colours)},"resources":[${[...tables.resources].join()}],"texts":`;
  // Users' text is all in this table. Without these two characters it cannot be taken for markup.
  for (const piece of arrayOf(tables.texts, (text) => printable(text, '\n\t'))) {
    yield piece.replaceAll('<', '\\u003c').replaceAll('&', '\\u0026');
  }
  yield '}';
}

function* arrayOf<Item>(items: Iterable<Item>, toJson: (item: Item) => unknown): Generator<string> {
  const batch: unknown[] = [];
  yield '[';
  for (const item of items) {
    if (batch.length === ITEMS_PER_PIECE) yield `${JSON.stringify(batch.splice(0)).slice(1, -1)},`;
    batch.push(toJson(item));
  }
  yield JSON.stringify(batch).slice(1);
}
