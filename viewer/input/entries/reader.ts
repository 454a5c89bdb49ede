import { Cutter } from './cut/cutter.js';
import { type Entry, EVERYTHING, type Search } from './entry.js';
import { Joiner } from './join/joiner.js';
import { Outlet } from './outlet.js';
import { Sieve } from './sieve.js';

export interface ReaderOptions {
  /** By default, every entry is wanted. */
  readonly search?: Search;
  /** Hears what the user should know of the text, perhaps many times. */
  readonly problem?: (message: string) => void;
  /** Hears the parts of a line or a record that is skipped for its size. */
  readonly tooLarge?: (bytes: Buffer) => void;
}

/**
 * Makes entries of a file's text, in four stages:
 *
 * 1. `cut/` divides the bytes into pieces, which are lines, rows of CSV, or items of a JSON document.
 * 2. The sieve passes over the pieces that are far from what is searched for.
 * 3. `open/` takes the envelopes off a piece, and leaves what a program wrote.
 * 4. `join/` puts the lines together that are one entry.
 */
export class EntryReader {
  readonly #cutter: Cutter;
  readonly #sieve: Sieve;
  readonly #joiner: Joiner;
  readonly #outlet: Outlet;

  constructor(visit: (entry: Entry) => void, options: ReaderOptions = {}) {
    const { search = EVERYTHING, problem = () => {}, tooLarge = () => {} } = options;
    this.#outlet = new Outlet(visit, problem);
    this.#joiner = new Joiner(search, (entry) => this.#outlet.add(entry), problem);
    this.#sieve = new Sieve(search, this.#joiner, problem);
    this.#cutter = new Cutter({
      batch: (batch) => this.#sieve.push(batch),
      awaitsLabels: (isAwaiting) => {
        this.#joiner.flush();
        if (isAwaiting) this.#outlet.hold();
        else this.#outlet.release();
      },
      problem,
      tooLarge,
    });
  }

  get isTable(): boolean {
    return this.#cutter.isTable;
  }

  /** Takes whole lines of UTF-8, or a part of a line that is over the limit. */
  push(bytes: Buffer): void {
    this.#cutter.push(bytes);
  }

  /** Gives up the entries that are waiting for further lines. More text may follow. */
  flush(): void {
    this.#joiner.flush();
  }

  /** Also reads what there is of an unfinished document, row or line. */
  end(): void {
    this.#cutter.end();
    this.#sieve.end();
    this.#outlet.release();
  }
}
