import { complain, Failure } from '../terminal.js';
import { isIdKey } from './id-keys.js';

const MAX_OFFERED = 5;
/** Zero-width characters, the byte-order mark, soft hyphens, direction marks and their like. */
const INVISIBLE = /[\p{Default_Ignorable_Code_Point}\p{Cf}]/gu;
const SOFT_HYPHEN = /\u00ad/g;
const DASHES = /[\p{Pd}\u2212]/gu;
const SPACES = /\s+/g;
const OPENING = /^[\s\\"'`*<>#\p{Ps}\p{Pi}\p{Pf}]+/u;
const CLOSING = /(?<![\s\\"'`*>.,;:!?。、\p{Pe}\p{Pi}\p{Pf}])[\s\\"'`*>.,;:!?。、\p{Pe}\p{Pi}\p{Pf}]+$/u;
const NAME_AND_VALUE = /^([a-z][\w .-]*?)[\\"'`*\p{Pi}\p{Pf}]*(?: *[:=]\s*|\s+(?!id\b))([^=\s].*)$/isu;
const NAMES_AN_ID = /(?:^|[ -])id$|^traceparent$/i;
/** Where a value ends that other text follows. */
const END_OF_VALUE = /[\s"'\]].*/s;
const NOT_ASCII = /[^ -~]/gu;

/** What an ID may have been before it went through a ticket, a chat or a header, the most likely first. */
export function readingsOf(given: string): string[] {
  const plain = given.normalize('NFKC').replace(DASHES, '-');
  const readings = [plain, plain.replace(SOFT_HYPHEN, '-')].flatMap((text) => {
    const visible = text.replace(INVISIBLE, '');
    const inner = unwrapped(visible);
    return [inner, inner.replace(SPACES, ''), unwrapped(visible, () => true)];
  });
  return [...new Set(readings)].filter((reading) => reading !== '' && reading !== given);
}

/** Without quotes, brackets, a sentence's end, and the name of a header or key in front. */
export function unwrapped(text: string, isName: (name: string) => boolean = namesAnId): string {
  const inner = trimmed(text);
  const [, name, value] = NAME_AND_VALUE.exec(inner) ?? [];
  if (name === undefined || value === undefined || !isName(name)) return inner;
  return trimmed(trimmed(value).replace(END_OF_VALUE, ''));
}

/** Of the spellings that the files have, the one that was meant. It fails if that could be one of several. */
export function meantBy(given: string, spellings: ReadonlySet<string>): string | undefined {
  const readings = [given, ...readingsOf(given)];
  const exact = readings.find((reading) => spellings.has(reading));
  if (exact !== undefined || spellings.size <= 1) return exact ?? [...spellings][0];
  const offered = [...spellings].slice(0, MAX_OFFERED).map((spelling) => `'${spelling}'`);
  throw new Failure(
    `No request has the ID '${given}'. These differ only in case: ${offered.join(', ')}. Give one of them.`,
  );
}

export function tellSearched(id: string, given: string): void {
  const revealed = given.replace(NOT_ASCII, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
  complain(`searched for '${id}' instead of '${revealed}'`);
}

const trimmed = (text: string): string => text.replace(OPENING, '').replace(CLOSING, '');

const namesAnId = (name: string): boolean => isIdKey(name) || NAMES_AN_ID.test(name);
