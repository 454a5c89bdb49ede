import { NEWLINE } from '../../unwrap/bytes.js';

export const SPACE = 32;
export const QUOTE = 34;
export const COMMA = 44;
export const COLON = 58;
export const OPEN_LIST = 91;
export const CLOSE_LIST = 93;
export const OPEN_OBJECT = 123;
export const CLOSE_OBJECT = 125;
const BACKSLASH = 92;
const AFTER_SCALAR: readonly number[] = [COMMA, CLOSE_LIST, CLOSE_OBJECT];
const BEFORE_VALUE: readonly number[] = [OPEN_LIST, COMMA, COLON];
const NO_VALUE: readonly number[] = [QUOTE, COMMA, CLOSE_LIST, CLOSE_OBJECT];

/** Finds the end of a JSON value by its brackets and strings alone, however many blocks it takes. */
export class ValueEnd {
  /** `broken`: a line ended in a string, or was followed by one that cannot continue it. */
  state: 'open' | 'closed' | 'broken' = 'open';
  #depth = 0;
  #isInString = false;
  #isEscaped = false;

  /** Reads on, and returns where it stopped. */
  scan(bytes: Buffer, from: number): number {
    const { length } = bytes;
    let at = this.#isInString ? this.#scanString(bytes, from) : from;
    while (at < length && this.state === 'open') {
      const byte = bytes[at] as number;
      if (byte === QUOTE) {
        at = this.#scanString(bytes, at + 1);
        continue;
      }
      if (this.#depth === 0 && (byte <= SPACE || AFTER_SCALAR.includes(byte))) {
        this.state = 'closed';
        break;
      }
      at++;
      if (byte === OPEN_OBJECT || byte === OPEN_LIST) this.#depth++;
      else if (byte === CLOSE_OBJECT || byte === CLOSE_LIST) {
        if (--this.#depth === 0) this.state = 'closed';
      } else if (byte === NEWLINE && startsAnew(bytes, at)) this.state = 'broken';
    }
    return at;
  }

  #scanString(bytes: Buffer, from: number): number {
    const { length } = bytes;
    let at = this.#isEscaped ? from + 1 : from;
    while (at < length) {
      const byte = bytes[at++];
      if (byte === BACKSLASH) at++;
      else if (byte === QUOTE || byte === NEWLINE) {
        this.#isInString = false;
        this.#isEscaped = false;
        if (byte === NEWLINE) this.state = 'broken';
        else if (this.#depth === 0) this.state = 'closed';
        return at;
      }
    }
    this.#isInString = true;
    this.#isEscaped = at > length;
    return length;
  }
}

/** Whether the line that starts here is no part of the JSON before it, which must not swallow it. */
export function startsAnew(bytes: Buffer, at: number): boolean {
  const first = bytes[at] ?? SPACE;
  if (first <= SPACE || NO_VALUE.includes(first)) return false;
  if (first !== OPEN_OBJECT && first !== OPEN_LIST) return true;
  const last = lastByteBefore(bytes, at);
  return last !== undefined && !BEFORE_VALUE.includes(last);
}

/** The last that is no white space. */
export function lastByteBefore(bytes: Buffer, end: number): number | undefined {
  let at = end - 1;
  while (at >= 0 && (bytes[at] as number) <= SPACE) at--;
  return bytes[at];
}
