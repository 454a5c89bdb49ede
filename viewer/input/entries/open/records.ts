import { isObject, type Json, objectOf, textOf } from '../../json.js';
import { labelOfKey } from '../../labels/keys.js';
import { mayNameAnother } from '../join/other-ids.js';
import { COLUMN_KEYS, rowsOf } from './columns.js';
import { roleOf } from './message.js';
import { otlpFields, otlpRecord } from './otlp-logs.js';
import { hasLevel, payloadOf } from './payloads.js';

/** A line or a record, with what stood around it, innermost first. */
export interface Content {
  readonly value: string | Json;
  readonly envelopes: readonly Json[];
}

const MAX_DEPTH = 32;
const OTLP_KEYS = ['logRecords', 'log_records'];
const OTHER_SIGNAL = /^(?:resource_?(?:spans|metrics)|scope_?spans|batches)$/i;
/** Keys that give a label in a log record, but that the answer of an API has too. */
const WEAK_KEYS = ['status', 'at', 'event', 'content', 'body'];
const EPOCH = /^\d{10,}$/;
const SCALAR_MEMBER = /"([^"\\]+)"\s*:\s*["\d]/g;
const TIME_IN_TEXT = /\d\d:\d\d:\d\d|(?<!\d)1\d{9}(?:\d{3})*(?!\d)/;
/** How many items of a list, and how much of each, are searched for the IDs of different requests. */
const [MAX_COMPARED, COMPARED_LENGTH] = [200, 2000];
const NESTED = /[[{]/;

/** Members that say something of the records beside them, and the envelope that each gives. */
const CONTEXTS = new Map<string, (value: unknown) => Json>([
  ['stream', objectOf],
  ['labels', objectOf],
  ['resource', (resource) => otlpFields(objectOf(resource).attributes)],
  ['logStream', (logStream) => ({ logStream })],
]);

export const isContextKey = (key: string): boolean => CONTEXTS.has(key) || COLUMN_KEYS.includes(key);

/** The records of an export. `undefined` for other JSON, such as a log record that holds a list of its own. */
export function recordsIn(document: unknown): Content[] | undefined {
  if (Array.isArray(document)) return linesIn(document, []) ?? itemsOf(document, [], 0);
  return isObject(document) ? (recordsUnder(document, [], 0) ?? unknownRecordsIn(document, 0)) : undefined;
}

/** Whether the start of an object's JSON shows it to be a log record. */
export function startsAsRecord(json: string): boolean {
  const [members = ''] = json.slice(1).split(NESTED, 1);
  return signsAmong([...members.matchAll(SCALAR_MEMBER)].map(([, key = '']) => key)) > 1;
}

function itemsOf(list: readonly unknown[], envelopes: readonly Json[], depth: number): Content[] {
  if (depth > MAX_DEPTH) return [];
  if (isFieldsAndValues(list)) {
    return [{ value: Object.fromEntries(list.map(({ field, value }) => [textOf(field), value])), envelopes }];
  }
  if (isPair(list)) return [pairOf(list, envelopes)];
  // A row whose columns have no names.
  if (list.some((item) => typeof item === 'string')) return [{ value: list.map(textOf).join(' '), envelopes }];
  return list.flatMap((item) => {
    if (Array.isArray(item)) return itemsOf(item, envelopes, depth + 1);
    return isObject(item) ? (recordsUnder(item, envelopes, depth + 1) ?? [{ value: item, envelopes }]) : [];
  });
}

/** The records that an object holds at any depth, unless it is one itself. */
function recordsUnder(holder: Json, outer: readonly Json[], depth: number): Content[] | undefined {
  const signs = signsOfRecord(holder);
  if (depth > MAX_DEPTH) return undefined;
  if (signs > 1)
    return hasLevel(holder) || depth > 0 || payloadOf(holder, false) ? undefined : requestsIn(holder, outer, depth);
  if (isOfOtherSignal(holder)) return [{ value: holder, envelopes: [] }];
  const envelopes = [...contextOf(holder), ...outer];
  const table = rowsOf(holder);
  if (table) return table.map((value) => ({ value, envelopes }));
  const found = Object.entries(holder).map(([key, value]) => {
    if (!Array.isArray(value)) return isObject(value) ? recordsUnder(value, envelopes, depth + 1) : undefined;
    if (OTLP_KEYS.includes(key)) return value.map((item) => ({ value: otlpRecord(objectOf(item)), envelopes }));
    const items = value.some((item) => typeof item === 'object') ? itemsOf(value, envelopes, depth + 1) : [];
    // The items must look more like log records than their holder does.
    return items.some((item) => signsOfItem(item) > signs) ? items : undefined;
  });
  if (found.some((records) => records !== undefined)) return found.flatMap((records) => records ?? []);
  return hasLevel(holder) ? undefined : requestsIn(holder, envelopes, depth);
}

/** Whatever their keys and their holder's, items that have times and name different requests are an export's. */
function requestsIn(holder: Json, envelopes: readonly Json[], depth: number): Content[] | undefined {
  for (const value of depth > MAX_DEPTH ? [] : [...Object.values(holder), keyedItemsOf(holder)]) {
    const items = Array.isArray(value) ? value : [];
    const [first = '', ...others] = items.slice(0, MAX_COMPARED).map((item) => textOf(item).slice(0, COMPARED_LENGTH));
    if (TIME_IN_TEXT.test(first) && others.some((text) => TIME_IN_TEXT.test(text) && mayNameAnother(text, first))) {
      return linesIn(items, envelopes) ?? itemsOf(items, envelopes, depth + 1);
    }
    const deeper = isObject(value) ? requestsIn(value, envelopes, depth + 1) : undefined;
    if (deeper) return deeper;
  }
  return undefined;
}

/** The records of a map, such as one by their IDs. Unlike the parts of one record, they are of one kind. */
function keyedItemsOf(map: Json): unknown[] {
  const items = Object.values(map);
  const timeKey = Object.keys(objectOf(items[0])).find((key) => labelOfKey(key) === 'time');
  return timeKey !== undefined && items.every((item) => timeKey in objectOf(item)) ? items : [];
}

function linesIn(list: readonly unknown[], envelopes: readonly Json[]): Content[] | undefined {
  return list.every((item) => typeof item === 'string') ? list.map((value) => ({ value, envelopes })) : undefined;
}

/** An object that has nothing to say but lists is an export, though no key in them is known. */
function unknownRecordsIn(holder: Json, depth: number): Content[] | undefined {
  const values = Object.values(holder);
  if (depth > MAX_DEPTH || signsOfRecord(holder) > 0 || values.some((value) => typeof value === 'string'))
    return undefined;
  const records = values.flatMap((value) => {
    if (isObject(value)) return unknownRecordsIn(value, depth + 1) ?? [];
    return Array.isArray(value) && value.some((item) => typeof item === 'object') ? itemsOf(value, [], depth) : [];
  });
  return records.length > 0 ? records : undefined;
}

/** A document of spans or metrics, which stays whole. */
export function isOfOtherSignal(holder: Json): boolean {
  const { spans } = holder;
  if (Object.keys(holder).some((key) => OTHER_SIGNAL.test(key))) return true;
  return Array.isArray(spans) && ['traceID', 'traceId', 'trace_id'].some((key) => key in objectOf(spans[0]));
}

function signsOfItem({ value, envelopes: [envelope = {}] }: Content): number {
  if (typeof value === 'string') return signsOfRecord(envelope) * 2;
  return isOfOtherSignal(value) ? 2 : signsOfRecord(value);
}

/** How many of these it has: a time, a level, a message and a request's ID. An envelope counts as two. */
function signsOfRecord(fields: Json): number {
  const keys = Object.keys(fields).filter((key) => typeof fields[key] !== 'object');
  const signs = signsAmong(hasLevel(fields) ? [...keys, 'level'] : keys);
  return signs < 2 && !('message' in fields) && payloadOf(fields, true) ? 2 : signs;
}

function signsAmong(keys: readonly string[]): number {
  const signs = keys.map((key) => {
    if (roleOf(key) === 'request') return 'request';
    return WEAK_KEYS.includes(key) ? undefined : labelOfKey(key);
  });
  return new Set(signs.filter((sign) => sign !== undefined && sign !== 'service')).size;
}

function contextOf(holder: Json): Json[] {
  return [...CONTEXTS].flatMap(([key, read]) => (key in holder ? [read(holder[key])] : []));
}

function isFieldsAndValues(list: readonly unknown[]): list is Json[] {
  return list.length > 0 && list.every((item) => isObject(item) && 'field' in item && 'value' in item);
}

/** Loki's time and line, perhaps with further labels. */
function isPair([time, line]: readonly unknown[]): boolean {
  return typeof line === 'string' && EPOCH.test(textOf(time));
}

function pairOf([time, line, labels]: readonly unknown[], envelopes: readonly Json[]): Content {
  const { structuredMetadata, parsed, ...rest } = objectOf(labels);
  const envelope = { ...rest, ...objectOf(structuredMetadata), ...objectOf(parsed), time };
  return { value: line as string, envelopes: [envelope, ...envelopes] };
}
