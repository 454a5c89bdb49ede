import { isObject, type Json, parseExactly } from '../json.js';
import { HEAD, headerOf, NO_PREFIX, type Prefix } from './header.js';
import { meaningOf } from './keys.js';
import { levelNamed } from './levels.js';
import { isFlatObject, logfmtPairs, type Pairs, pairsBeneath, pairsWithin, takeBracket, unwrapped } from './pairs.js';
import { readFields, readRecord, type Said } from './record.js';
import { timeAt, timeOf, type WrittenTime } from './times.js';
import { SECOND } from './zones.js';

const JSON_START = /^\{\s*"/;
const JSON_AT_END = /(?<=^|\s)\{"/;
/** Where a time can begin within a line: not in a URL or a word, and not in a sentence such as `due at …`. */
const BEFORE_TIME = /\[|(?<=^|[^a-z])[\s(|](?=[\dA-Z])|\b(?:time|ts)="?/g;
/** Within a line, it is more often an ID than a time. */
const LONG_NUMBER = /^\d+$/;
const INDENTED = /^(?:\t|\s\s)/;
const FIRST_KEY = /^([\w.@]{1,30})=/;
const REQUEST = /\b(?:GET|POST|PUT|PATCH|DELETE|HEAD|OPTIONS) \//;
/** java.util.logging puts the time and the method on one line, and the level and the message on the next. */
const JAVA_SOURCE = /^[\w.$]+(?: [\w$<>]+)?$/;
export const JAVA_LEVEL = /^(?:SEVERE|WARNING|INFO|CONFIG|FINE|FINER|FINEST): /;
/** .NET puts these between a line's category and its message. */
const SCOPE = /^\s*=> /;

export interface Reading {
  readonly said: Said;
  readonly more: readonly string[];
  /** A time from the middle of the text. It may be about something else, unless it is in brackets. */
  readonly mentionedTime?: WrittenTime | undefined;
}

/** How many characters the time at the start of the text takes, or 0. */
export function leadingTimeLength(text: string): number {
  return timeAt(text, 0)?.text.length ?? 0;
}

/** Whether a line begins as a logger begins one: with a time or a level, perhaps in brackets or after tags. */
export function beginsWithLabel(line: string): boolean {
  if (INDENTED.test(line) || line.startsWith('Error:')) return false;
  const { time, level, record } = headerOf(line.slice(0, HEAD), NO_PREFIX);
  return (time ?? level ?? record ?? meaningOf(FIRST_KEY.exec(line)?.[1] ?? '')) !== undefined;
}

export function looksLikeLog(line: string): boolean {
  const head = line.slice(0, HEAD);
  return beginsWithLabel(head) || REQUEST.test(head) || timeWithin(head) !== undefined;
}

/** A line of JSON, logfmt or text, with the lines that continue it. */
export function readLine(line: string, more: readonly string[], prefix: Prefix): Reading {
  const json = recordIn(line);
  if (json !== undefined) return { said: readRecord(json), more };

  const { time, level, record = {}, rest } = headerOf(line, prefix);
  const [next = '', ...others] = more;
  if (level === undefined && JAVA_LEVEL.test(next) && JAVA_SOURCE.test(rest)) {
    const reading = readLine(next, others, NO_PREFIX);
    reading.said.fields.set('source', rest);
    if (time !== undefined) reading.said.times.unshift(time);
    return reading;
  }

  const said = readRecord(record);
  if (time !== undefined) said.times.unshift(time);
  said.level ??= level;
  const isMessageBeneath = rest === '' && pairsBeneath(rest, more).length === 0;
  const start = isMessageBeneath ? more.findIndex((text) => !SCOPE.test(text)) : -1;
  const body = more[start]?.trim() ?? rest;
  const beneath = readBody(said, body, start === -1 ? more : more.toSpliced(start, 1));
  const inner = said.times.length === 0 ? timeWithin(line.slice(0, HEAD)) : undefined;
  if (inner === undefined || !line.includes(`[${inner.text}]`)) return { said, more: beneath, mentionedTime: inner };
  said.times.push(inner);
  return { said, more: beneath };
}

/** Reads what follows the header, and returns the lines that stay beneath it. */
function readBody(said: Said, body: string, more: readonly string[]): readonly string[] {
  const { pairs, rest } = takeBracket(body);
  if (pairs.length > 0) merge(said, readFields(Object.fromEntries(pairs)));
  const joined = unwrapped(rest, more);
  const text = joined ?? rest;
  const beneath = joined === undefined ? more : [];

  const whole = wholeRecord(text);
  if (whole !== undefined) merge(said, whole);
  else {
    const start = text.endsWith('}') ? text.search(JSON_AT_END) : -1;
    const json = start === -1 ? undefined : recordIn(text.slice(start));
    const words = json === undefined ? text : text.slice(0, start).trimEnd();
    if (json !== undefined) merge(said, words === '' ? readRecord(json) : readFields(json), words === '');
    said.message = `${words} ${said.message ?? ''}`.trim();
    addShown(said, pairsWithin(words));
  }
  addShown(said, pairsBeneath(text, beneath));
  addLabelsBeneath(said, text, beneath);
  return beneath;
}

/** From an object that has further objects in it, or from the JSON that ends a message of several lines. */
function addLabelsBeneath(said: Said, first: string, more: readonly string[]): void {
  const last = more.at(-1);
  if (last === undefined) return;
  const start = last.endsWith('}') ? last.search(JSON_AT_END) : -1;
  const inner =
    first === '{' ? readPairs(pairsBeneath(first, more)) : readFields((start > 0 && recordIn(last.slice(start))) || {});
  said.times.push(...inner.times);
  said.level ??= inner.level;
  said.service ??= inner.service;
  if (first === '{' && inner.message !== undefined) said.message = `${inner.message} {`;
}

/** logfmt, or an object as `console.log` prints it, if it has more than fields. */
function wholeRecord(text: string): Said | undefined {
  if (isFlatObject(text)) {
    const said = readPairs(pairsWithin(text));
    return said.message === undefined ? undefined : said;
  }
  const pairs = logfmtPairs(text);
  const said = pairs && readPairs(pairs);
  return (said?.message ?? said?.level ?? said?.times[0]) === undefined ? undefined : said;
}

const readPairs = (pairs: Pairs): Said => readRecord(Object.fromEntries(pairs));

/** The header wins, unless it is a mere prefix to a record. */
function merge(said: Said, inner: Said, isPrefix = false): void {
  said.times = isPrefix ? [...inner.times, ...said.times] : [...said.times, ...inner.times];
  said.unreadTime ??= inner.unreadTime;
  if (said.level !== undefined && inner.level !== undefined && inner.level !== said.level) {
    if (isPrefix) said.level = inner.level;
    else said.fields.set('level', inner.level);
  }
  said.level ??= inner.level;
  said.service = inner.service ?? said.service;
  said.container ??= inner.container;
  said.message = [said.message, inner.message].filter(Boolean).join(' ') || undefined;
  for (const [key, value] of inner.fields) said.fields.set(key, value);
  said.spelledOut.push(...inner.spelledOut);
}

/** Adds fields that stay where they stand in the text. Only the plainest of keys give a label from there. */
export function addShown(said: Said, pairs: Pairs): void {
  for (const [key, value] of pairs) {
    if (key === 'level') said.level ??= levelNamed(value);
    if (key === 'service' && said.level !== undefined) said.service ??= value;
    const time = key === 'timestamp' && said.times.length === 0 ? timeOf(value) : undefined;
    if (time !== undefined) said.times.push(time);
    if (said.fields.has(key)) continue;
    said.fields.set(key, value);
    said.spelledOut.push(key);
  }
}

/** As in an access log, where the client comes first. */
function timeWithin(head: string): WrittenTime | undefined {
  for (const { index, 0: before } of head.matchAll(BEFORE_TIME)) {
    const time = timeAt(head, index + before.length);
    if (time !== undefined && time.days.length > 0 && time.precision <= SECOND && !LONG_NUMBER.test(time.text)) {
      return time;
    }
  }
  return undefined;
}

function recordIn(text: string): Json | undefined {
  const record = JSON_START.test(text) ? parseExactly(text) : undefined;
  return isObject(record) ? record : undefined;
}
