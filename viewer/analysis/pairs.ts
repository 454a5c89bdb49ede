import { stripVTControlCharacters } from 'node:util';
import type { Json } from '../input/json.js';
import type { LogLine } from './trace.js';

const MAX_DEPTH = 12;
const KEY = String.raw`(?<![\w.@$-])(?<key>[A-Za-z_@$][\w.@$-]{0,99})["']?(?<sign>=|: *)`;
const QUOTED = String.raw`"(?<double>(?:[^"\\]|\\.){0,1000})"|'(?<single>[^']{0,1000})'`;
/** A comma ends it only where another pair or word follows, so that `u7,u8` is not `u7`. */
const BARE = String.raw`(?<bare>(?:[^\s,;&)\]{}"']|[,;&](?![\s"']|[\w.-]{1,100}[=:])){1,1000})`;
/** The value is only looked at, since it can hold further pairs: `failed: url=/pay?userId=u7`. */
const PAIR_OR_BRACE = new RegExp(String.raw`${KEY}(?:(?<opens>\{)|(?=${QUOTED}|${BARE}))|(?<brace>[{}])`, 'g');
const END_OF_SENTENCE = /[.,;:&]$/;

export interface Pair {
  /** With the keys that it is nested in: `req.headers.host`. */
  readonly key: string;
  readonly value: string;
  /** It stands after a colon without quotes, so it may be just the next word of a sentence. */
  readonly mayBeProse?: boolean;
}

/** Every key of an entry with its value: its fields at any depth, and `key=value` or `key: value` in its text. */
export function pairsOf(line: LogLine): Pair[] {
  const pairs: Pair[] = [];
  for (const [key, text] of Object.entries(line.fields)) addValue(pairs, key, text, 0);
  addText(pairs, textOf(line));
  return pairs;
}

/** The same of a record, or of a line as it was written. */
export function pairsIn(written: string | Json): Pair[] {
  const pairs: Pair[] = [];
  if (typeof written === 'string') addText(pairs, written);
  else for (const [key, value] of Object.entries(written)) addValue(pairs, key, value, 0);
  return pairs;
}

/** An entry's message and further lines, without colours. */
export function textOf({ message, more }: LogLine): string {
  const text = more.length === 0 ? message : `${message}\n${more.join('\n')}`;
  return text.includes('\x1b') ? stripVTControlCharacters(text) : text;
}

function addValue(pairs: Pair[], key: string, given: unknown, depth: number): void {
  const value = typeof given === 'string' ? structureIn(given) : given;
  if (typeof value !== 'object' || value === null) pairs.push({ key, value: String(value) });
  else if (depth < MAX_DEPTH) {
    for (const [inner, item] of Object.entries(value)) {
      addValue(pairs, Array.isArray(value) ? key : `${key}.${inner}`, item, depth + 1);
    }
  }
}

/** Fields are text, also those that were objects. */
function structureIn(text: string): unknown {
  if (!text.startsWith('{') && !text.startsWith('[')) return text;
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

function addText(pairs: Pair[], text: string): void {
  if (!text.includes('=') && !text.includes(':')) return;
  /** For each open brace, the keys that lead into it. */
  const paths: string[] = [];
  for (const { groups = {} } of text.matchAll(PAIR_OR_BRACE)) {
    const { key, sign, opens, double, single, bare = '', brace } = groups;
    const path = paths.length > MAX_DEPTH ? '' : (paths.at(-1) ?? '');
    if (brace === '}') paths.pop();
    else if (brace === '{') paths.push(path);
    else if (opens !== undefined) paths.push(`${path}${key}.`);
    else if (double !== undefined) pairs.push({ key: path + key, value: unquoted(double) });
    else if (single !== undefined) pairs.push({ key: path + key, value: single });
    else pairs.push({ key: path + key, value: bare.replace(END_OF_SENTENCE, ''), mayBeProse: sign !== '=' });
  }
}

function unquoted(content: string): string {
  try {
    return content.includes('\\') ? JSON.parse(`"${content}"`) : content;
  } catch {
    return content;
  }
}
