import type { OneRequest } from '../analysis/one-request.js';
import { type Entry, type Search, wholeTextOf } from '../input/entries/entry.js';
import { EntryReader } from '../input/entries/reader.js';
import type { Labeller } from '../input/labels/labeller.js';
import { MAX_LINE_MB, textBlocks } from '../input/unwrap/blocks.js';
import { warn } from '../terminal.js';
import type { Printer } from './printer.js';

/** How long an entry waits for further lines: in a quiet input, and at most. */
const QUIET_MS = 500;
const MAX_WAIT_MS = 3000;

interface Following {
  readonly request: OneRequest;
  readonly labeller: Labeller;
  readonly printer: Printer;
}

/** `mayBeCopy`: rotation may have filled the input with what another had. What it repeats at its start is left out. */
export type FeedFor = (name: string, mayBeCopy: boolean) => Feed;

/** Makes one request's lines of an input that has no end yet. */
export class Feed {
  readonly #reader: EntryReader;
  readonly #name: string;
  readonly #printer: Printer;
  readonly #told = new Set<string>();
  #waitingSince: number | undefined;
  #lastRead = 0;

  constructor(name: string, { request, labeller, printer }: Following, mayBeCopy: boolean) {
    this.#printer = printer;
    let isRepeating = mayBeCopy;
    this.#name = name;
    // `request.ids` changes as the request's trace IDs are learned.
    const search: Search = {
      placesIn: (bytes) => request.ids.placesIn(bytes),
      in: (text) => request.ids.in(text),
      spans: (text) => request.ids.spans?.(text),
    };
    const visit = (entry: Entry): void => {
      const found = request.ids.in(wholeTextOf(entry));
      if (found.length === 0) return;
      const line = labeller.lineOf(entry, { name });
      if (!request.takes(line, found)) return;
      isRepeating &&= printer.hasSeen(line);
      if (!isRepeating) printer.add(line, line.time);
    };
    const tooLarge = (bytes: Buffer): void => {
      if (search.placesIn(bytes)?.length !== 0) this.#tell(`a line of over ${MAX_LINE_MB} MB was skipped`);
    };
    this.#reader = new EntryReader(visit, { search, tooLarge, problem: (message) => this.#tell(message) });
  }

  /** It may hold an entry that could get further lines. */
  get isWaiting(): boolean {
    return this.#waitingSince !== undefined;
  }

  async read(chunks: AsyncIterable<Buffer>): Promise<void> {
    for await (const bytes of textBlocks(chunks)) {
      this.#reader.push(bytes);
      this.#lastRead = performance.now();
      this.#waitingSince ??= this.#lastRead;
      if (this.#printer.isOverdue) await this.#printer.print();
    }
  }

  /** Lets go of the entries that have waited long enough. */
  settle(): void {
    const now = performance.now();
    if (this.#waitingSince === undefined) return;
    if (now - this.#lastRead < QUIET_MS && now - this.#waitingSince < MAX_WAIT_MS) return;
    this.#waitingSince = undefined;
    this.#reader.flush();
  }

  end(): void {
    this.#waitingSince = undefined;
    this.#reader.end();
  }

  #tell(problem: string): void {
    if (!this.#told.has(problem)) warn(`${this.#name}: ${problem}`);
    this.#told.add(problem);
  }
}
