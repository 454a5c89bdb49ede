import { stripVTControlCharacters } from 'node:util';
import { as128Bits } from '../../lib/spans/formats/context.js';
import { Needles } from './needles.js';

const ZEROS = '0'.repeat(16);
const HEX_ID = /^(?:[0-9a-f]{16}){1,2}$/i;
const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
const LETTER = String.raw`[\p{Script=Latin}\d]`;
const PERCENT = /%([2-7][0-9A-F])/g;
const ESCAPE = /\\(?:u([0-9a-f]{4})|(.))/gi;

/** Takes the ID alone, X-Ray's spelling of it, or a whole `traceparent`. */
export function traceIdIn(text: string): string | undefined {
  const forms = /^(?:([0-9a-f]{12,32})|(?:root=)?1-([0-9a-f]{8})-([0-9a-f]{24})|00-([0-9a-f]{32})-.*)$/;
  const digits = forms.exec(text.toLowerCase())?.slice(1).join('');
  return digits === undefined ? undefined : as128Bits(digits);
}

/** The longest stretch of an ID that every JSON writer leaves as it is. */
export function longestRunOf(id: string): string {
  const runs: string[] = id.match(/[\w.-]+/g) ?? [];
  return runs.reduce((longest, run) => (run.length > longest.length ? run : longest), '');
}

export const escaped = (text: string): string => text.replace(/[$()*+./?[\\\]^{|}]/g, '\\$&');

/** The comment that the traced drivers put on a statement has `a:b` as `a%3Ab`. */
export const hasEncodedComment = (text: string): boolean => text.includes('/* ') && text.includes('%');

export const percentDecoded = (text: string): string =>
  text.replace(PERCENT, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));

/** IDs to look for in logs. One counts only as a whole word: `ticket-1234` is not in `ticket-12345`. */
export class Ids {
  readonly #bySpelling = new Map<string, string[]>();
  readonly #pattern: RegExp;
  readonly #needles: Needles;

  /** `spans` hears the text of the spans that a search for them comes upon. */
  constructor(
    ids: Iterable<string>,
    readonly spans?: (text: string) => void,
  ) {
    for (const id of ids) {
      for (const spelling of spellingsOf(id)) {
        this.#bySpelling.set(spelling, [...(this.#bySpelling.get(spelling) ?? []), id]);
      }
    }
    const spellings = [...this.#bySpelling.keys()];
    this.#pattern = wholeWords(spellings, 'gu');
    this.#needles = new Needles(spellings.map(longestRunOf));
  }

  /** Those that a line has, as it is or with JSON's escapes undone. */
  in(line: string): string[] {
    return [...new Set(wordsIn(line, this.#pattern).flatMap((word) => this.#bySpelling.get(word) ?? []))];
  }

  /** The places in raw text that are worth a look, in order. `undefined` if every line is. */
  placesIn(bytes: Buffer): number[] | undefined {
    return this.#needles.placesIn(bytes);
  }
}

/** IDs to look for in any case. */
export class IdsInAnyCase {
  readonly #pattern: RegExp;
  readonly #needles: Needles;

  constructor(ids: readonly string[]) {
    const spellings = ids.flatMap((id) => [...spellingsOf(id)]);
    this.#pattern = wholeWords(spellings, 'giu');
    this.#needles = new Needles(spellings.map(longestRunOf), true);
  }

  /** As the line spells them. */
  in(line: string): string[] {
    return wordsIn(line, this.#pattern);
  }

  placesIn(bytes: Buffer): number[] | undefined {
    return this.#needles.placesIn(bytes);
  }
}

function wholeWords(spellings: readonly string[], flags: string): RegExp {
  const longestFirst = spellings.toSorted((a, b) => b.length - a.length);
  const anyOf = (texts: string[]): string => `(${texts.map(escaped).join('|') || '(?!)'})`;
  // A hyphen or a dot makes a longer ID, but it also stands around a trace ID in `traceparent`.
  const word = anyOf(longestFirst.filter((text) => !HEX_ID.test(text)));
  const hex = anyOf(longestFirst.filter((text) => HEX_ID.test(text)));
  const either = `(?<!${LETTER}[-.])${word}(?![-.]${LETTER})|(?:${ZEROS})?${hex}`;
  return new RegExp(`(?<!${LETTER}|_)(?:${either})(?!${LETTER}|_)`, flags);
}

function wordsIn(line: string, pattern: RegExp): string[] {
  const texts = line.includes('\\') ? [line, unescaped(line)] : [line];
  if (hasEncodedComment(line)) texts.push(percentDecoded(line));
  return texts.flatMap((text) => [...text.matchAll(pattern)]).map(([, word, hex]) => word ?? hex ?? '');
}

function spellingsOf(id: string): Set<string> {
  const traceId = traceIdIn(id);
  const canonical = traceId?.startsWith(ZEROS) ? traceId.slice(16) : traceId;
  return new Set([id, canonical ?? (UUID.test(id) ? id.toLowerCase() : id)]);
}

function unescaped(json: string): string {
  const text = json.replace(ESCAPE, (_, code: string | undefined, character: string) =>
    code ? String.fromCharCode(Number.parseInt(code, 16)) : character.replace(/[bfnrt]/, ' '),
  );
  return text.includes('\x1b') ? stripVTControlCharacters(text) : text;
}
