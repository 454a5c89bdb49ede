import { isSpanText } from '../formats/recognize.js';
import { linesOf } from '../unwrap/blocks.js';
import { type Line, Unwrapper } from '../unwrap/containers.js';
import type { Entry } from './entry.js';

/** Makes entries of a stream. */
export class EntryReader {
  readonly #unwrapper = new Unwrapper();
  readonly #visit: (entry: Entry) => void;

  constructor(visit: (entry: Entry) => void) {
    this.#visit = visit;
  }

  /** Takes whole lines of UTF-8. */
  push(bytes: Buffer): void {
    for (const [start, end] of linesOf(bytes)) {
      const line = this.#unwrapper.unwrap(bytes.toString('utf8', start, end));
      if (line && !isSpanText(line.text)) this.#visit(entryOf(line));
    }
  }

  /** Gives up the entries that are waiting for further lines. */
  flush(): void {}
}

export function entryOf({ text, container, time }: Line): Entry {
  return { head: text, more: [], envelopes: (container ?? time) ? [{ container, time }] : [], isNewestFirst: false };
}
