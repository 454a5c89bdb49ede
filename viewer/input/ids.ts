import { stripVTControlCharacters } from 'node:util';
import { as128Bits } from '../../lib/spans/formats/context.js';

const MAX_NEEDLES = 8;
const ZEROS = '0'.repeat(16);
const HEX_ID = /^(?:[0-9a-f]{16}){1,2}$/i;
const ALPHANUMERIC = /[a-z\d]/i;
const LETTER = String.raw`[\p{Script=Latin}\d]`;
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

/** IDs to look for in logs. One counts only as a whole word: `ticket-1234` is not in `ticket-12345`. */
export class Ids {
  readonly #bySpelling = new Map<string, string[]>();
  readonly #pattern: RegExp;
  /** What to look for in raw text. `undefined` if that would miss an ID, or be no quicker than reading each line. */
  readonly #needles: readonly Buffer[] | undefined;

  constructor(ids: Iterable<string>) {
    for (const id of ids) {
      for (const spelling of spellingsOf(id)) {
        this.#bySpelling.set(spelling, [...(this.#bySpelling.get(spelling) ?? []), id]);
      }
    }
    const spellings = [...this.#bySpelling.keys()].sort((a, b) => b.length - a.length);
    const anyOf = (texts: string[]): string => `(${texts.map(escaped).join('|') || '(?!)'})`;
    // A hyphen or a dot makes a longer ID, but it also stands around a trace ID in `traceparent`.
    const word = anyOf(spellings.filter((text) => !HEX_ID.test(text)));
    const hex = anyOf(spellings.filter((text) => HEX_ID.test(text)));
    const either = `(?<!${LETTER}[-.])${word}(?![-.]${LETTER})|(?:${ZEROS})?${hex}`;
    this.#pattern = new RegExp(`(?<!${LETTER}|_)(?:${either})(?!${LETTER}|_)`, 'gu');
    const runs = spellings.map(longestRunOf);
    this.#needles = runs.length > MAX_NEEDLES || runs.includes('') ? undefined : runs.map((run) => Buffer.from(run));
  }

  /** Those that a line has, as it is or with JSON's escapes undone. */
  in(line: string): string[] {
    const texts = line.includes('\\') ? [line, unescaped(line)] : [line];
    const matches = texts.flatMap((text) => [...text.matchAll(this.#pattern)]);
    return [...new Set(matches.flatMap(([, word, hex]) => this.#bySpelling.get(word ?? hex ?? '') ?? []))];
  }

  /** The places in raw text that are worth a look, in order. `undefined` if every line is. */
  placesIn(bytes: Buffer): number[] | undefined {
    return this.#needles?.flatMap((needle) => placesOf(needle, bytes)).sort((a, b) => a - b);
  }
}

function placesOf(needle: Buffer, bytes: Buffer): number[] {
  const places: number[] = [];
  for (let at = bytes.indexOf(needle); at !== -1; at = bytes.indexOf(needle, at + 1)) {
    // Reading the line of every `ticket-1…` would make the search for `ticket-1` five times as long.
    if (!ALPHANUMERIC.test(String.fromCharCode(bytes[at + needle.length] ?? 0))) places.push(at);
  }
  return places;
}

function spellingsOf(id: string): Set<string> {
  const traceId = traceIdIn(id);
  const isUuid = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i.test(id);
  const canonical = traceId?.startsWith(ZEROS) ? traceId.slice(16) : traceId;
  return new Set([id, canonical ?? (isUuid ? id.toLowerCase() : id)]);
}

function unescaped(json: string): string {
  const text = json.replace(ESCAPE, (_, code: string | undefined, character: string) =>
    code ? String.fromCharCode(Number.parseInt(code, 16)) : character.replace(/[bfnrt]/, ' '),
  );
  return text.includes('\x1b') ? stripVTControlCharacters(text) : text;
}
