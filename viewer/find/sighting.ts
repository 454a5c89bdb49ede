import { type Pair, pairsOf } from '../analysis/pairs.js';
import { bareIdOf, type RequestIds, requestIdsOf } from '../analysis/request-ids.js';
import type { LogLine } from '../analysis/trace.js';
import type { Entry } from '../input/entries/entry.js';

/** An entry that a search has come upon. Most are turned away, so its pairs and IDs are read only when asked for. */
export class Sighting {
  #pairs: readonly Pair[] | undefined;
  #ids: RequestIds | undefined;

  constructor(
    readonly entry: Entry,
    readonly line: LogLine,
  ) {}

  get pairs(): readonly Pair[] {
    this.#pairs ??= pairsOf(this.line);
    return this.#pairs;
  }

  get ids(): RequestIds {
    this.#ids ??= requestIdsOf(this.line, this.pairs);
    return this.#ids;
  }

  /** The best that it has. */
  get id(): string | undefined {
    return this.ids.names[0] ?? this.ids.traceId ?? bareIdOf(this.line);
  }
}
