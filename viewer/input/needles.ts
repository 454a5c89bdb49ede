/** How many bytes are looked at in one step. */
const GRAM = 4;
/** A gram's places in a window must fit the bits of one number. */
export const MAX_WINDOW = 32;
/** From this length on, steps are long enough to beat `indexOf`. */
const LONG = 8;
const FEW = 4;
const MULTIPLIER = 0x9e3779b1;
const LOWER_CASE = 0x20202020;
const ALPHANUMERIC = /[a-z\d]/i;
const IS_ALPHANUMERIC = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(ALPHANUMERIC.test(String.fromCharCode(byte))),
);

type Finder = (bytes: Buffer, places: number[]) => void;

export const isAlphanumeric = (byte: number | undefined): boolean => IS_ALPHANUMERIC[byte ?? 0] === 1;

/**
 * Finds ASCII words in raw bytes, one or many thousands, in a time that hardly depends on their number. A word must end
 * where no letter or digit follows: reading the line of every `ticket-1…` would slow the search for `ticket-1` fivefold.
 */
export class Needles {
  readonly #finders: readonly Finder[] | undefined;

  constructor(words: Iterable<string>, ignoresCase = false) {
    const all = [...new Set(words)];
    const long = all.filter(({ length }) => length >= LONG);
    const short = all.filter(({ length }) => length < LONG);
    const isFew = short.length <= FEW && !ignoresCase;
    const medium = isFew ? [] : short.filter(({ length }) => length >= GRAM);
    const singles = isFew ? short : short.filter(({ length }) => length < GRAM);
    if (singles.length > FEW || singles.includes('')) return;
    const spellings = ignoresCase ? singles.flatMap((word) => [word.toLowerCase(), word.toUpperCase()]) : singles;
    const groups = [long, medium].filter(({ length }) => length > 0);
    this.#finders = [...groups.map((group) => samplerOf(group, ignoresCase)), ...[...new Set(spellings)].map(finderOf)];
  }

  /** Where the window of each occurrence starts, in order, and rarely one more. `undefined` if the words are too short to search. */
  placesIn(bytes: Buffer): number[] | undefined {
    if (this.#finders === undefined) return undefined;
    const places: number[] = [];
    for (const find of this.#finders) find(bytes, places);
    return places.sort((a, b) => a - b);
  }
}

function finderOf(word: string): Finder {
  const needle = Buffer.from(word);
  return (bytes, places) => {
    for (let at = bytes.indexOf(needle); at !== -1; at = bytes.indexOf(needle, at + 1)) {
      if (!isAlphanumeric(bytes[at + needle.length])) places.push(at);
    }
  };
}

/**
 * Takes the same number of bytes from the end of each word, as its window. Wherever a window lies in the text, it holds
 * one of the grams that are a stride apart, so only those are read. Unlike the shifts of Horspool's search, no step
 * waits for the one before, which makes this several times as quick.
 */
function samplerOf(words: readonly string[], ignoresCase: boolean): Finder {
  const width = words.reduce((least, { length }) => Math.min(least, length), MAX_WINDOW);
  const stride = width - GRAM + 1;
  const fold = ignoresCase ? LOWER_CASE : 0;
  const bits = Math.min(20, Math.ceil(Math.log2(words.length * stride)) + 7);
  const shift = 32 - bits;
  /** For the hash of a gram, a bit for each offset at which a window has it. */
  const offsets = new Int32Array(2 ** bits);
  const windows = new Set<number>();

  function hashOfWindow(view: DataView, start: number): number {
    const last = start + width - GRAM;
    let hash = 0;
    for (let at = start; at < last + GRAM; at += GRAM) {
      hash = Math.imul(hash ^ (view.getInt32(Math.min(at, last), true) | fold), MULTIPLIER);
      hash ^= hash >>> 15;
    }
    return hash >> 1;
  }

  for (const word of words) {
    const view = viewOf(Buffer.from(word.slice(-width)));
    windows.add(hashOfWindow(view, 0));
    for (let offset = 0; offset < stride; offset++) {
      const slot = slotOf(view, offset, fold, shift);
      offsets[slot] = (offsets[slot] as number) | (1 << offset);
    }
  }

  return (bytes, places) => {
    const view = viewOf(bytes);
    const last = bytes.length - GRAM;
    for (let at = 0; at <= last; at += stride) {
      let remaining = offsets[slotOf(view, at, fold, shift)] as number;
      while (remaining !== 0) {
        const offset = 31 - Math.clz32(remaining);
        remaining ^= 1 << offset;
        const start = at - offset;
        const end = start + width;
        if (start < 0 || end > bytes.length || isAlphanumeric(bytes[end])) continue;
        if (windows.has(hashOfWindow(view, start))) places.push(start);
      }
    }
  };
}

const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function slotOf(view: DataView, at: number, fold: number, shift: number): number {
  return Math.imul(view.getInt32(at, true) | fold, MULTIPLIER) >>> shift;
}
