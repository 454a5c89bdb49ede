/** How many bytes are looked at in one step. */
const GRAM = 4;
/** A gram's places in a window must fit the bits of one number. */
export const MAX_WINDOW = 32;
/** From this length on, steps are long enough to beat `indexOf`. */
const LONG = 8;
const FEW = 4;
/** The table of grams is kept so empty that a step rarely hits by chance, and small enough for the cache. */
const SPARE_BITS = 5;
const MIN_BITS = 13;
const MAX_BITS = 20;
const MULTIPLIER = 0x9e3779b1 | 0;
const LOWER_CASE = 0x20202020;
const ALPHANUMERIC = /[a-z\d]/i;
const IS_ALPHANUMERIC = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(ALPHANUMERIC.test(String.fromCharCode(byte))),
);

interface Finder {
  find(bytes: Buffer, places: number[]): void;
}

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
    this.#finders = [
      ...groups.map((group) => new Sampler(group, ignoresCase)),
      ...[...new Set(spellings)].map(finderOf),
    ];
  }

  /** Where the window of each occurrence starts, in order, and rarely one more. `undefined` if the words are too short to search. */
  placesIn(bytes: Buffer): number[] | undefined {
    if (this.#finders === undefined) return undefined;
    const places: number[] = [];
    for (const finder of this.#finders) finder.find(bytes, places);
    return places.sort((a, b) => a - b);
  }
}

function finderOf(word: string): Finder {
  const needle = Buffer.from(word);
  return {
    find(bytes, places) {
      for (let at = bytes.indexOf(needle); at !== -1; at = bytes.indexOf(needle, at + 1)) {
        if (!isAlphanumeric(bytes[at + needle.length])) places.push(at);
      }
    },
  };
}

/**
 * Takes the same number of bytes from the end of each word, as its window. Wherever a window lies in the text, it holds
 * one of the grams that are a stride apart, so only those are read. Unlike the shifts of Horspool's search, no step
 * waits for the one before.
 */
class Sampler {
  readonly #width: number;
  readonly #stride: number;
  readonly #fold: number;
  readonly #shift: number;
  /** For the hash of a gram, a bit for each offset at which a window has it. */
  readonly #offsets: Int32Array;
  readonly #windows = new Set<number>();

  constructor(words: readonly string[], ignoresCase: boolean) {
    this.#width = words.reduce((least, { length }) => Math.min(least, length), MAX_WINDOW);
    this.#stride = this.#width - GRAM + 1;
    this.#fold = ignoresCase ? LOWER_CASE : 0;
    const neededBits = Math.ceil(Math.log2(words.length * this.#stride)) + SPARE_BITS;
    const bits = Math.max(MIN_BITS, Math.min(MAX_BITS, neededBits));
    this.#shift = 32 - bits;
    this.#offsets = new Int32Array(2 ** bits);
    for (const word of words) {
      const view = viewOf(Buffer.from(word.slice(-this.#width)));
      this.#windows.add(this.#hashOfWindow(view, 0));
      for (let offset = 0; offset < this.#stride; offset++) {
        const slot = slotOf(view, offset, this.#fold, this.#shift);
        this.#offsets[slot] = (this.#offsets[slot] as number) | (1 << offset);
      }
    }
  }

  find(bytes: Buffer, places: number[]): void {
    const view = viewOf(bytes);
    const last = bytes.length - GRAM;
    for (let at = 0; ; at += this.#stride) {
      at = nextKnownGram(view, at, last, this.#stride, this.#offsets, this.#fold, this.#shift);
      if (at > last) return;
      let remaining = this.#offsets[slotOf(view, at, this.#fold, this.#shift)] as number;
      while (remaining !== 0) {
        const offset = 31 - Math.clz32(remaining);
        remaining ^= 1 << offset;
        const start = at - offset;
        const end = start + this.#width;
        if (start < 0 || end > bytes.length || isAlphanumeric(bytes[end])) continue;
        if (this.#windows.has(this.#hashOfWindow(view, start))) places.push(start);
      }
    }
  }

  #hashOfWindow(view: DataView, start: number): number {
    const last = start + this.#width - GRAM;
    let hash = 0;
    for (let at = start; at < last + GRAM; at += GRAM) {
      hash = Math.imul(hash ^ (view.getInt32(Math.min(at, last), true) | this.#fold), MULTIPLIER);
      hash ^= hash >>> 15;
    }
    return hash >> 1;
  }
}

/** Nearly all of a search's time is spent here. By itself, with all it needs as arguments, it compiles to a tight loop. */
function nextKnownGram(
  view: DataView,
  from: number,
  last: number,
  stride: number,
  offsets: Int32Array,
  fold: number,
  shift: number,
): number {
  let at = from;
  while (at <= last && offsets[Math.imul(view.getInt32(at, true) | fold, MULTIPLIER) >>> shift] === 0) at += stride;
  return at;
}

const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function slotOf(view: DataView, at: number, fold: number, shift: number): number {
  return Math.imul(view.getInt32(at, true) | fold, MULTIPLIER) >>> shift;
}
