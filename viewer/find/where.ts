import { type Pair, pairsIn } from '../analysis/pairs.js';
import type { Search } from '../input/entries/entry.js';
import { longestRunOf } from '../input/ids.js';
import { labelOfKey, plainKey } from '../input/labels/keys.js';
import { levelOf, SCALES } from '../input/labels/levels.js';
import { isAlphanumeric, MAX_WINDOW, Needles } from '../input/needles.js';
import type { Source } from '../input/sources.js';
import type { Condition } from './condition.js';
import type { Sighting } from './sighting.js';

const KEY_AND_VALUE = /^\s*([^=]*[^=\s])\s*=\s*(["']?)(.*\S)\2\s*$/s;
/** With few enough digits to be exact, and no leading zero, which makes it a code. */
const NUMBER = /^-?(0|[1-9]\d{0,8})(?:\.\d{1,6})?$/;
const MAX_OTHER_KEYS = 3;
const BACKSLASH = 92;
const END_OF_COLOUR = 'm'.charCodeAt(0);

/** `--where KEY=VALUE`. The key counts in any case and at any depth, the value only whole and as it is spelled. */
export class Where implements Condition {
  readonly flags: string;
  readonly #key: string;
  readonly #value: string;
  readonly #isNumber: boolean;
  /** Under which the value was seen instead. */
  readonly #otherKeys = new Set<string>();

  constructor(text: string) {
    const [, key, , value] = KEY_AND_VALUE.exec(text) ?? [];
    if (key === undefined || value === undefined) {
      throw new Error(`--where needs KEY=VALUE, such as userId=u7, and got '${text}'.`);
    }
    this.flags = `--where ${key}=${value}`;
    this.#key = plainKey(key);
    this.#value = value;
    this.#isNumber = NUMBER.test(value);
  }

  isMetBy(sighting: Sighting): boolean {
    const { line, entry } = sighting;
    if (this.#key === 'service') return line.service === this.#value || this.#isValue(line.fields.service ?? '');
    if (this.#key === 'level') return line.level === levelOf(this.#value, SCALES.pino);
    if ((this.#key === 'message' || this.#key === 'msg') && line.message === this.#value) return true;
    if (this.#isAmong(sighting.pairs)) return true;
    // A key that gave one of the labels is no longer among the fields.
    const mayBeLabel = line.service === this.#value || labelOfKey(this.#key) !== undefined;
    const records = mayBeLabel ? [entry.head, ...entry.envelopes] : entry.envelopes;
    return records.some((record) => this.#isAmong(pairsIn(record)));
  }

  searchIn({ name }: Source): Search | undefined {
    // A level has many spellings, and a service may be named by its file alone.
    if (this.#key === 'level' || (this.#key === 'service' && name.includes(this.#value))) return undefined;
    // 1.5 may be written as 1.50.
    const word = NUMBER.exec(this.#value)?.[1] ?? longestRunOf(this.#value);
    const needles = new Needles([word]);
    return {
      placesIn: (bytes) => needles.placesIn(bytes)?.filter((at) => word.length > MAX_WINDOW || startsWord(bytes, at)),
    };
  }

  hint(): string | undefined {
    if (this.#otherKeys.size === 0) return 'A value must match whole, and in its case.';
    return `'${this.#value}' is a value of ${[...this.#otherKeys].join(', ')}.`;
  }

  #isAmong(pairs: readonly Pair[]): boolean {
    for (const { key, value } of pairs) {
      if (!this.#isValue(value)) continue;
      if (`.${plainKey(key)}`.endsWith(`.${this.#key}`)) return true;
      if (this.#otherKeys.size < MAX_OTHER_KEYS) this.#otherKeys.add(key);
    }
    return false;
  }

  #isValue(value: string): boolean {
    return value === this.#value || (this.#isNumber && NUMBER.test(value) && Number(value) === Number(this.#value));
  }
}

/** A letter or digit before it may be the end of `\n`, `\u0022` or a colour. */
function startsWord(bytes: Buffer, at: number): boolean {
  const before = bytes[at - 1];
  return (
    !isAlphanumeric(before) || before === END_OF_COLOUR || bytes[at - 2] === BACKSLASH || bytes[at - 6] === BACKSLASH
  );
}
