import { matchAt } from './dates.js';

export type Pairs = [key: string, value: string][];

/** A longer text is not searched for fields. */
const MAX_SEARCHED = 100_000;

const KEY = String.raw`[A-Za-z_@][\w.@/-]{0,63}`;
const QUOTED = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const SINGLE_QUOTED = String.raw`'[^'\\]*(?:\\.[^'\\]*)*'`;
const LOGFMT_PAIR = new RegExp(String.raw`(${KEY})=(${QUOTED}|\S*)(?:\s+|$)`, 'y');
const PAIR_IN_BRACKET = new RegExp(String.raw`(${KEY})=(${QUOTED}|\[[^\]]{0,999}\]|[^\s\],]*)(?:,? |,|(?=\]))`, 'y');
const PAIR_IN_TEXT = new RegExp(String.raw`(?<=^|[\s,([*])(${KEY})=(${QUOTED}|${SINGLE_QUOTED}|[^\s,;)\]*"']+)`, 'g');
/** Up to the bracket of pairs, which may follow a thread's or a context's. */
const BEFORE_BRACKET = new RegExp(String.raw`^(?:\[[^\]=]{0,99}\] ){0,3}\[(?=${KEY}=)`);
const SQL_COMMENT = /\/\*[^*]{1,1000}\*\//g;

/** As `console.log` and pino-pretty write a field that is no object. */
const PROPERTY = String.raw`([\w$.@-]{1,64}|'[^']{1,64}'): (${SINGLE_QUOTED}|${QUOTED}|[\w.:+-]+)`;
const PROPERTY_IN_LINE = new RegExp(`(?<=[{,] )${PROPERTY}(?=,| })`, 'g');
const FLAT_OBJECT = new RegExp(String.raw`^\{(?: ${PROPERTY},?){1,200} \}$`);
const OBJECT_LINE = new RegExp(`^ {2}${PROPERTY},?$`);
const PRETTY_LINE = new RegExp(`^ {4}${PROPERTY}$`);
const ESCAPED_QUOTE = /\\(['\\])/g;

/** `undefined` unless the whole text is `key=value` pairs. */
export function logfmtPairs(text: string): Pairs | undefined {
  if (text.length > MAX_SEARCHED) return undefined;
  const { pairs, end } = pairsAt(LOGFMT_PAIR, text, 0);
  return end === text.length && pairs.length > 1 ? pairs : undefined;
}

/** Takes `[X-Trace-ID=abc userId=u7]` from the start of a message. */
export function takeBracket(text: string): { pairs: Pairs; rest: string } {
  const start = BEFORE_BRACKET.exec(text)?.[0].length;
  if (start !== undefined) {
    const { pairs, end } = pairsAt(PAIR_IN_BRACKET, text.slice(0, MAX_SEARCHED), start);
    if (text[end] === ']') return { pairs, rest: text.slice(0, start - 1) + text.slice(end + 1).trimStart() };
  }
  return { pairs: [], rest: text };
}

/** The `key=value` and `{ key: 'value' }` anywhere in a message. */
export function pairsWithin(text: string): Pairs {
  const inObjects = text.includes('{ ') ? allOf(PROPERTY_IN_LINE, text) : [];
  return text.includes('=') ? [...allOf(PAIR_IN_TEXT, text), ...inObjects] : inObjects;
}

export function pairsInComments(sql: string): Pairs {
  if (!sql.includes('/*')) return [];
  return (sql.slice(0, MAX_SEARCHED).match(SQL_COMMENT) ?? []).flatMap((comment) => allOf(PAIR_IN_TEXT, comment));
}

/** The fields on lines of their own: those of an object that `head` opens, or else pino-pretty's. */
export function pairsBeneath(head: string, more: readonly string[]): Pairs {
  const pattern = head.endsWith('{') ? OBJECT_LINE : PRETTY_LINE;
  return more.flatMap((line) => {
    const match = line.length > MAX_SEARCHED ? null : pattern.exec(line);
    return match === null ? [] : [pairOf(match)];
  });
}

/** On one line, an object of plain values that `console.log` wrapped for its length alone. */
export function unwrapped(head: string, more: readonly string[]): string | undefined {
  if (!head.endsWith('{') || more.at(-1) !== '}' || pairsBeneath(head, more).length !== more.length - 1)
    return undefined;
  return [head, ...more.map((line) => line.trim())].join(' ');
}

export const isFlatObject = (text: string): boolean => text.length <= MAX_SEARCHED && FLAT_OBJECT.test(text);

function pairsAt(pattern: RegExp, text: string, start: number): { pairs: Pairs; end: number } {
  const pairs: Pairs = [];
  let end = start;
  for (let match = matchAt(pattern, text, end); match !== null; match = matchAt(pattern, text, end)) {
    pairs.push(pairOf(match));
    end += match[0].length;
  }
  return { pairs, end };
}

function allOf(pattern: RegExp, text: string): Pairs {
  return Array.from(text.slice(0, MAX_SEARCHED).matchAll(pattern), pairOf);
}

const pairOf = ([, key = '', value = '']: RegExpMatchArray): Pairs[number] => [unquoted(key), unquoted(value)];

function unquoted(text: string): string {
  const [quote] = text;
  if ((quote !== '"' && quote !== "'") || text.length < 2 || !text.endsWith(quote)) return text;
  const inner = text.slice(1, -1);
  if (!inner.includes('\\')) return inner;
  try {
    return quote === '"' ? JSON.parse(text) : inner.replace(ESCAPED_QUOTE, '$1');
  } catch {
    return inner;
  }
}
