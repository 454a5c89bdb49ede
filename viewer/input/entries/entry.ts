import { type Json, textOf } from '../json.js';

/** One thing that a program logged. */
export interface Entry {
  /** The first line as the program wrote it, or a record of a document or a table that has no line inside. */
  readonly head: string | Json;
  /** The lines that continue it, without their envelopes and with their indentation. */
  readonly more: readonly string[];
  /** What each wrapper said, innermost first: a record without its payload, or a prefix as `{ time, service }`. */
  readonly envelopes: readonly Json[];
  /** Its file lists the newest first. Of two such entries with one time, the later in the file was written first. */
  readonly isNewestFirst: boolean;
}

/** Which entries are wanted. It may let others through, so the caller tests each entry itself. */
export interface Search {
  /** The places in raw text that are worth a look, in order. `undefined` if all of it is. */
  placesIn(bytes: Buffer): number[] | undefined;
  /** The IDs that a text has, if the search is for IDs. */
  in?(text: string): readonly string[];
  /** Hears the spans at those places, which are no entries: one span, or a document of some. */
  spans?(text: string): void;
  /** Is asked between two blocks of a file. `false` ends the reading. */
  goesOn?(): Promise<boolean>;
}

export const EVERYTHING: Search = { placesIn: () => undefined };

/** All of an entry in which an ID can stand. */
export function wholeTextOf({ head, more, envelopes }: Entry): string {
  return [head, ...more, ...envelopes].map(textOf).join('\n');
}

/** Whether a text that the search has let through can be what it is after. */
export function isSoughtIn(search: Search, text: string): boolean {
  return search.in === undefined || search.in(text).length > 0;
}
