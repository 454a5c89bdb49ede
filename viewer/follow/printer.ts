import { createHash } from 'node:crypto';
import type { LogLine } from '../analysis/trace.js';
import { write } from '../output.js';

/** How long, and how many, lines wait for earlier ones from other inputs. */
const MAX_HELD_MS = 1000;
const MAX_HELD = 10_000;
const MAX_REMEMBERED = 100_000;

/** Prints lines in batches, each in order of time, and remembers what it has printed. */
export class Printer {
  count = 0;
  readonly #out: string | undefined;
  readonly #textOf: (line: LogLine) => string;
  readonly #seen = new Set<string>();
  #held: { readonly line: LogLine; readonly place: number }[] = [];
  #heldSince = 0;
  /** A pipe and the files can each ask for a print at any time. */
  #writing: Promise<void>;

  constructor(out: string | undefined, textOf: (line: LogLine) => string) {
    this.#out = out;
    this.#textOf = textOf;
    this.#writing = write([], out);
  }

  get isOverdue(): boolean {
    const { length } = this.#held;
    return length >= MAX_HELD || (length > 0 && performance.now() - this.#heldSince >= MAX_HELD_MS);
  }

  hasSeen(line: LogLine): boolean {
    return this.#seen.has(digestOf(line));
  }

  /** A line without a `place` in time stays behind the one that came before it. */
  add(line: LogLine, place: number | undefined): void {
    if (this.#held.length === 0) this.#heldSince = performance.now();
    this.#held.push({ line, place: place ?? this.#held.at(-1)?.place ?? 0 });
    if (this.#seen.size < MAX_REMEMBERED) this.#seen.add(digestOf(line));
    this.count++;
  }

  print(): Promise<void> {
    const texts = this.#held.sort((a, b) => a.place - b.place).map(({ line }) => this.#textOf(line));
    this.#held = [];
    if (texts.length > 0) this.#writing = this.#writing.then(() => write(texts, this.#out, 'a'));
    return this.#writing;
  }
}

function digestOf({ time, message, fields, more }: LogLine): string {
  return createHash('sha256')
    .update(JSON.stringify([time, message, fields, more]))
    .digest('base64');
}
