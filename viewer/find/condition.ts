import type { Search } from '../input/entries/entry.js';
import type { Source } from '../input/sources.js';
import type { Sighting } from './sighting.js';

/** What at least one entry of a request must meet. */
export interface Condition {
  /** As it was typed. */
  readonly flags: string;
  isMetBy(sighting: Sighting): boolean;
  /** Finds the entries that may meet it without reading the others, if that can be done. */
  searchIn?(source: Source): Search | undefined;
  /** What to try instead, once no entry has met it. */
  hint?(): string | undefined;
}
