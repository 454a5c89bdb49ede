import { hasEncodedComment, percentDecoded } from '../input/ids.js';
import { type IdKind, idKindOf } from './id-keys.js';
import { type Pair, pairsOf, textOf } from './pairs.js';
import type { LogLine } from './trace.js';

const MAX_LENGTH = 200;
const NO_VALUE = /^(?:[-0]*|null|nil|none|undefined|unknown|n\/a|true|false|<nil>|\(null\))$/i;
/** pino-http counts 1, 2, 3 and Fastify `req-1` to `req-z`, in each process anew. */
const COUNTER = /^(?:\d{1,9}|req-[0-9a-z]{1,6})$/;
const DIGIT = /\d/;
const DIGITS = /\d/g;
const LETTER = /[a-z]/i;

/** Alone, as Datadog's number, in `traceparent`, or in Google's path. */
const TRACE_ID = /^(?:((?:[0-9a-f]{16}){1,2}|\d{15,20})|00-([0-9a-f]{32})-.*|projects\/.*\/traces\/([0-9a-f]{32}))$/i;
/** These keys have other meanings too, so only a trace ID counts under them. */
const ONLY_TRACE_IDS = /(?:trace|traceparent|operation_?id)$/i;
const OUR_TRACE_KEY = 'trace_id';
const X_RAY_ROOT = /Root=([\w-]+)/;
/** Spring writes `[service,trace,span]` or `[trace-span]`. */
const TRACE_ID_IN_TEXT = /(?:[[,]|\b00-)([0-9a-f]{32})[\],-]/;

const WORD = String.raw`([\w-]{5,100})`;
/** In brackets, in a comment of SQL, or in front of morgan's line. */
const SET_APART = new RegExp(String.raw`(?<!\w)\[${WORD}\]|/\* ?${WORD} ?\*/|^${WORD} [A-Z]{3,7} /`, 'g');
const ID_WORD = '(?:ticket|request|req|trace|corr|correlation|flow)[-_]';
const STARTS_AS_ID = new RegExp(`^${ID_WORD}`, 'i');
const CALLED_AN_ID = new RegExp(String.raw`(?<![^\s"'(|])${ID_WORD}[a-z]*\d[\w-]*(?![\w=-]|\.\w)`, 'i');
/** Threads, machines, error codes, things that a request is about, and durations. */
const SOMETHING_ELSE = new RegExp(
  [
    'thread|worker|pool|exec-|scheduler|^(?:http|nio|qtp|task|pid|ip|pod|node|host|web)[-_\\d]',
    '^(?:e|err|error|code|dep|ora|sha|iso|rfc)[-_]?\\d+$',
    '^(?:u|user|order|customer|account|tenant|invoice|product|item|sku|cart|session)[-_\\d]',
    '^\\d+[a-z]{1,2}$',
  ].join('|'),
  'i',
);
/** Not in a path, and not the value of a key. */
const BARE_ID = /(?<![^\s(|])(?<![:=] )(?:[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}|[0-9a-f]{32})(?![\w-]|\.\w)/i;

/** Where a name for the request can stand, the most telling first: an ID that crosses services beats one that does not. */
const RANKS = ['trace', 'flow', 'tag', 'request', 'server', 'text', 'platform', 'number'] as const;

interface Name {
  readonly id: string;
  readonly rank: (typeof RANKS)[number];
  readonly depth: number;
}

/** What a log entry says of the request that wrote it. */
export interface RequestIds {
  /** The values of named traces such as `X-Trace-ID`, the most telling first. */
  readonly names: readonly string[];
  /** Of distributed tracing. Several requests can share it. */
  readonly traceId: string | undefined;
}

export function requestIdsOf(line: LogLine, pairs: readonly Pair[] = pairsOf(line)): RequestIds {
  const names: Name[] = [];
  const traceIds: string[] = [];
  const text = textOf(line);
  for (const { key, value, mayBeProse } of pairs) {
    const kind = idKindOf(key);
    if (kind === undefined || !canBeId(value) || (mayBeProse && !DIGIT.test(value))) continue;
    const traceId = kind === 'tracing' ? TRACE_ID.exec(value)?.slice(1).join('') : undefined;
    const isEncoded = hasEncodedComment(text) && text.includes(` ${key}=${value} `);
    if (traceId === undefined) names.push(...namesOf(key, kind, isEncoded ? percentDecoded(value) : value));
    else if (canBeId(traceId)) traceIds.splice(key === OUR_TRACE_KEY ? 0 : traceIds.length, 0, traceId);
  }
  const [traceId = traceIdInText(text), ...others] = traceIds;
  // Beside `trace_id`, a `traceId` with another value is a named trace that happens to be hexadecimal.
  if (traceId === line.fields[OUR_TRACE_KEY]) names.push(...others.filter(isHexName).map(asTraceName));
  // Where a key names the request, an ID within a sentence is that of another.
  const hasName = names.some(({ rank }) => RANKS.indexOf(rank) < RANKS.indexOf('text'));
  const setApart = nameSetApart(text);
  const inText = setApart ?? (hasName ? undefined : nameInSentence(text));
  // Lambda gives each line its own request ID, beside the `[ticket-1234]` that came with the request.
  const isTag = setApart !== undefined && STARTS_AS_ID.test(setApart);
  if (inText !== undefined) names.push({ id: inText, rank: isTag ? 'tag' : 'text', depth: 0 });
  names.sort((a, b) => RANKS.indexOf(a.rank) - RANKS.indexOf(b.rank) || a.depth - b.depth);
  return { names: names.map(({ id }) => id).filter((id) => id !== traceId), traceId };
}

/** For an entry with no other ID: a UUID that stands by itself. */
export function bareIdOf(line: LogLine): string | undefined {
  const id = BARE_ID.exec(textOf(line))?.[0];
  return id !== undefined && canBeId(id) ? id : undefined;
}

/** Whether a server made the value by counting, so that requests of other processes have it too. */
export const isCounter = (key: string, value: string): boolean => idKindOf(key) === 'server' && COUNTER.test(value);

/** Not what a logger writes where there is none. */
export const canBeId = (value: string): boolean => value.length <= MAX_LENGTH && !NO_VALUE.test(value);

const isHexName = (id: string): boolean => id.length === 32;

const asTraceName = (id: string): Name => ({ id, rank: 'trace', depth: 0 });

function namesOf(key: string, kind: IdKind, value: string): Name[] {
  if (isCounter(key, value) || (kind === 'tracing' && ONLY_TRACE_IDS.test(key))) return [];
  const id = X_RAY_ROOT.exec(value)?.[1] ?? value.trim();
  const rank = kind === 'tracing' ? 'trace' : kind;
  return [{ id, rank: rank === 'request' && COUNTER.test(id) ? 'number' : rank, depth: key.split('.').length }];
}

function traceIdInText(text: string): string | undefined {
  const id = TRACE_ID_IN_TEXT.exec(text)?.[1];
  return id !== undefined && canBeId(id) ? id : undefined;
}

function nameSetApart(text: string): string | undefined {
  for (const match of text.matchAll(SET_APART)) {
    const word = match.slice(1).join('');
    if (looksLikeId(word)) return word;
  }
  return undefined;
}

function nameInSentence(text: string): string | undefined {
  const word = CALLED_AN_ID.exec(text)?.[0];
  return word !== undefined && looksLikeId(word) ? word : undefined;
}

function looksLikeId(word: string): boolean {
  const digits = word.match(DIGITS)?.length ?? 0;
  if (STARTS_AS_ID.test(word)) return digits > 0 && !(COUNTER.test(word) && word.length < 'req-1000'.length);
  return digits >= 3 && (LETTER.test(word) || word.length >= 32) && canBeId(word) && !SOMETHING_ELSE.test(word);
}
