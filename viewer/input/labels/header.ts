import type { Json } from '../json.js';
import { matchAt } from './dates.js';
import { readLayout } from './layouts.js';
import { levelNamed } from './levels.js';
import { timeAt, type WrittenTime } from './times.js';

/** How far into a line its time and level can be. */
export const HEAD = 400;

/** What a logger put before a message. */
export interface Header {
  readonly time: WrittenTime | undefined;
  readonly level: string | undefined;
  /** What a known layout says. */
  readonly record?: Json;
  /** The line without these. Tags that stood between them, such as a thread or a logger, are still there. */
  readonly rest: string;
}

/** What was taken off the line's start already, or stands in its envelope. */
export interface Prefix {
  readonly hasTime: boolean;
  readonly hasLevel: boolean;
}

export const NO_PREFIX: Prefix = { hasTime: false, hasLevel: false };

/** What stands before a word that may be a level. */
interface Context extends Prefix {
  readonly tags: number;
  /** Words that could as well begin a sentence. */
  readonly words: number;
}

const SEPARATORS = /[\s|]*(?:-{1,3}\s+)?/y;
const AFTER_LABEL = /\]?[:;]?[\s|]*(?:-{1,3}\s+)?/y;
const BRACKET = /(?:\[(?:[^\]"]|"(?:[^"\\]|\\.)*")*\]|\([^)]*\)):?/y;
const WORD = /[^\s|]+/y;
/** A logger's, a host's or a request's name has more than letters, or a separator after it. */
const NAME = /[^\s|]*(?:[\d_]|[.:/@-]\w)|[^\s|]+(?:\t| *\|| - )/y;
const LOWER_CASE = /[a-z]/y;
const MAX_TAGS = 8;
const MAX_WORDS = 3;

const LEVEL_IN_BRACKETS = /[[<] ?([A-Za-z]{3,11}) {0,8}[\]>]/y;
const LEVEL_ALONE = /[A-Za-z]{3,11}(?=[\s|;\]]|:(?!\/)|\[\d|$)/y;
const COLUMN_END = /\t| *\|| - | {2}/y;
const SENTENCE_GOES_ON = / (?:while|when|in|on|at|from|for|of|during|with|is|was|id|rate|budget|code|occurred) /y;
/** Levels that are also everyday words or tags, and the only ways in which loggers write them. */
const EVERYDAY = /^(?:log|note|system|ok|success|config|fine|fail|http|alert|panic)$/i;
const EVERYDAY_AS_LEVEL =
  /(?:LOG|CONFIG|FINE|PANIC|fail|http|alert|panic):|\[(?:LOG|log|success|alert)\]|(?:FINE|PANIC)\s/y;
/** It may begin a stack or a sentence, so it stays in the message. */
const ERROR_AS_WORD = /Error(?::| [a-z])/y;

export function headerOf(line: string, prefix: Prefix): Header {
  const lead = timeFrom(line, 0);
  const text = line.slice(lead?.end ?? (prefix.hasTime ? lengthAt(SEPARATORS, line, 0) : 0));
  const layout = readLayout(text.slice(0, HEAD));
  if (layout !== undefined) {
    return { time: lead?.time, level: undefined, record: layout.record, rest: text.slice(layout.length) };
  }
  return scan(text, lead?.time, prefix);
}

/** Passes over tags until it meets the level, or the message. */
function scan(text: string, leadingTime: WrittenTime | undefined, prefix: Prefix): Header {
  const head = text.slice(0, HEAD);
  let time = leadingTime;
  let words = 0;
  for (let at = 0, tags = 0; at < head.length && tags <= MAX_TAGS; tags++) {
    at += lengthAt(SEPARATORS, head, at);
    const hasTime = prefix.hasTime || time !== undefined;
    const hasLevel = prefix.hasLevel && time === undefined;
    const found = levelAt(head, at, { hasTime, hasLevel, tags, words });
    if (found !== undefined) {
      const late = time === undefined ? timeFrom(head, found.end) : undefined;
      const mayBeProse = lengthAt(ERROR_AS_WORD, head, at) > 0 || (words > 0 && lengthAt(LOWER_CASE, head, at) > 0);
      const end = mayBeProse ? at : (late ?? found).end;
      return { time: time ?? late?.time, level: found.level, rest: text.slice(0, at) + text.slice(end) };
    }
    const inner = time === undefined && tags > 0 && words === 0 ? timeFrom(head, at) : undefined;
    time ??= inner?.time;
    const bracket = inner === undefined ? lengthAt(BRACKET, head, at) : inner.end - at;
    if (bracket === 0 && lengthAt(NAME, head, at) === 0) {
      // A name of letters alone, such as `billing`, comes straight after the time.
      const mayBeName = hasTime && tags === words && words < MAX_WORDS && lengthAt(LOWER_CASE, head, at) > 0;
      if (!mayBeName) break;
      words++;
    }
    at += bracket || lengthAt(WORD, head, at);
  }
  return { time, level: undefined, rest: text };
}

function levelAt(head: string, at: number, context: Context): { level: string; end: number } | undefined {
  const inBrackets = matchAt(LEVEL_IN_BRACKETS, head, at);
  const token = (inBrackets ?? matchAt(LEVEL_ALONE, head, at))?.[0] ?? '';
  const word = inBrackets?.[1] ?? token;
  const level = levelNamed(word);
  if (level === undefined || (EVERYDAY.test(word) && lengthAt(EVERYDAY_AS_LEVEL, head, at) === 0)) return undefined;
  const end = at + token.length;
  if (inBrackets === null && !standsAsLevel(word, head, end, context)) return undefined;
  return { level, end: end + lengthAt(AFTER_LABEL, head, end) };
}

/** The more that stands before a word, the more it must stand out. */
function standsAsLevel(word: string, head: string, end: number, context: Context): boolean {
  const { hasTime, hasLevel, tags, words } = context;
  const isColumn = lengthAt(COLUMN_END, head, end) > 0;
  if (word === word.toUpperCase()) return words <= 1 || isColumn;
  const hasColon = head[end] === ':';
  const isLowerCase = word === word.toLowerCase();
  // `gateway info: paid`. The text stays whole, since it may as well be `payment error: no card`.
  if (words > 0) return words === 1 && hasColon && isLowerCase && !hasLevel;
  if (isColumn || (hasColon && (isLowerCase || tags === 0))) return true;
  return ((isLowerCase && tags === 0) || hasTime) && !hasLevel && lengthAt(SENTENCE_GOES_ON, head, end) === 0;
}

/** A time, perhaps in brackets, and where the next thing begins. */
function timeFrom(text: string, at: number): { time: WrittenTime; end: number } | undefined {
  const start = text[at] === '[' ? at + 1 : at;
  const time = timeAt(text, start);
  if (time === undefined) return undefined;
  const end = start + time.text.length;
  return { time, end: end + lengthAt(AFTER_LABEL, text, end) };
}

const lengthAt = (pattern: RegExp, text: string, at: number): number => matchAt(pattern, text, at)?.[0].length ?? 0;
