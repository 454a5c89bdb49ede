import { NEWLINE } from '../../unwrap/bytes.js';
import { type Division, LINES } from './batch.js';
import { QUOTE } from './value-end.js';

/** Finds the rows of CSV by their quotes. A newline within quotes ends no row. */
export class Rows implements Division {
  readonly #separator: number;

  constructor(separator: string) {
    this.#separator = separator.charCodeAt(0);
  }

  startOf(bytes: Buffer, at: number): number {
    let start = this.#sureStart(bytes, at);
    for (let end = this.endOf(bytes, start); end <= at; end = this.endOf(bytes, start)) start = end;
    return start;
  }

  /** A quote that nothing closes must not swallow the rows after it. */
  endOf(bytes: Buffer, start: number): number {
    return this.#closedEnd(bytes, start) ?? LINES.endOf(bytes, start);
  }

  from(): Division {
    return this;
  }

  /** Where the last complete row ends. */
  lastEnd(bytes: Buffer): number {
    let start = this.#sureStart(bytes, bytes.length);
    for (let end = this.#closedEnd(bytes, start); end !== undefined; end = this.#closedEnd(bytes, start)) start = end;
    return start;
  }

  /** The start of some row up to here, found without reading from the first: one after a quote that must close. */
  #sureStart(bytes: Buffer, at: number): number {
    for (let start = LINES.startOf(bytes, at); start > 0; ) {
      const last = bytes.lastIndexOf(QUOTE, start - 1);
      if (last === -1) return start;
      let first = last;
      while (bytes[first - 1] === QUOTE) first--;
      const isOdd = (last - first) % 2 === 0;
      if (isOdd && !this.#startsCell(bytes, first)) return start;
      start = LINES.startOf(bytes, first);
    }
    return 0;
  }

  #closedEnd(bytes: Buffer, start: number): number | undefined {
    const { length } = bytes;
    for (let at = start; at < length; at++) {
      if (bytes[at] === NEWLINE) return at + 1;
      // Within a cell that has none around it, a quote is text.
      if (bytes[at] !== QUOTE || !this.#startsCell(bytes, at)) continue;
      at = bytes.indexOf(QUOTE, at + 1);
      while (at !== -1 && bytes[at + 1] === QUOTE) at = bytes.indexOf(QUOTE, at + 2);
      if (at === -1) return undefined;
    }
    return undefined;
  }

  #startsCell(bytes: Buffer, at: number): boolean {
    return at === 0 || bytes[at - 1] === this.#separator || bytes[at - 1] === NEWLINE;
  }
}
