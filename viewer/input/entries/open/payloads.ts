import { isObject, type Json, objectOf } from '../../json.js';
import { labelOfKey } from '../../labels/keys.js';
import { beginsAsLogLine } from '../join/signs.js';

/** A key under which a backend keeps what it was given. */
interface Wrapper {
  readonly key: string;
  /** For a key that programs use too: the record must have one of these as well, or be part of an export. */
  readonly beside?: readonly string[];
  /** The payload, if the value is one. By default that is a text. */
  readonly read?: (value: unknown, record: Json) => string | Json | undefined;
}

const asText = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);
const asRecord = (value: unknown): Json | undefined => (isObject(value) ? value : undefined);
const asEither = (value: unknown): string | Json | undefined => asText(value) ?? asRecord(value);

/** The first that a record has counts. */
const WRAPPERS: readonly Wrapper[] = [
  // Elasticsearch
  { key: '_source', read: asRecord },
  {
    key: 'fields',
    read: (value, record) =>
      '_index' in record || Array.isArray(objectOf(value)['@timestamp']) ? withSingleValues(value) : undefined,
  },
  // Splunk
  { key: '_raw' },
  {
    key: 'result',
    read: (value, record) => ('preview' in record || '_raw' in objectOf(value) ? asRecord(value) : undefined),
  },
  // Google Cloud
  { key: 'textPayload' },
  { key: 'jsonPayload', read: asRecord },
  // Lambda's JSON format, where the function has logged an object, and Graylog
  {
    key: 'message',
    read: (value, record) =>
      ('requestId' in record && 'timestamp' in record) || 'index' in record ? asRecord(value) : undefined,
  },
  // CloudWatch Logs Insights
  { key: '@message', read: asEither },
  // journald gives bytes where the text has colours or other control characters.
  { key: 'MESSAGE', read: (value) => (Array.isArray(value) ? Buffer.from(value).toString() : asText(value)) },
  // Datadog
  {
    key: 'attributes',
    read: (value, { type }) => (type === 'log' && isObject(value) ? spread(value, 'attributes') : undefined),
  },
  { key: 'Content', beside: [] },
  // Loki and Grafana
  { key: 'line', beside: ['labels', 'fields', 'timestamp'] },
  { key: 'Line', beside: [] },
  // Fluent Bit
  { key: 'log', beside: ['stream', 'kubernetes', 'container_name'] },
  // Azure
  { key: 'LogMessage', read: asEither },
  { key: 'LogEntry' },
  { key: 'Log_s' },
  { key: 'Log', beside: [] },
  { key: 'ResultDescription' },
  { key: 'SyslogMessage' },
];

const MESSAGE_KEYS = ['message', 'Message', 'msg', 'body'];
/** CloudWatch's events and `pm2 logs --json` wrap a line in `message`, as a logger would its own words. */
const BESIDE_WRAPPED_MESSAGE = ['logStreamName', 'ingestionTime', 'process_id'];
/** Where Loki's tools keep the labels of a line. */
const LABEL_KEYS = ['labels', 'fields'];
const PAYLOAD_KEYS = WRAPPERS.map(({ key }) => key);

/** Spares most JSON lines the parsing. */
export const MAY_HAVE_PAYLOAD = new RegExp(`"(?:${PAYLOAD_KEYS.join('|')})"\\s*:`);

export const isPayloadKey = (key: string): boolean => PAYLOAD_KEYS.includes(key);

/** For the name of a column that a spreadsheet or a script has put in one case, such as `CONTENT`. */
export function asPayloadKey(name: string): string {
  const isRecased = (key: string): boolean => name === key.toUpperCase() || name === key.toLowerCase();
  return isPayloadKey(name) ? name : (PAYLOAD_KEYS.find(isRecased) ?? name);
}

export interface Opened {
  readonly payload: string | Json;
  readonly envelope: Json;
}

/** What a record wraps, if it is an envelope. */
export function payloadOf(record: Json, isExported: boolean): Opened | undefined {
  const messageKey = messageKeyOf(record);
  for (const { key, beside, read = asText } of WRAPPERS) {
    const payload = record[key] === undefined ? undefined : read(record[key], record);
    if (payload === undefined) continue;
    const isWrapper = isExported || (hasAny(record, beside ?? []) && !hasLevel(record));
    if (beside === undefined || (isWrapper && messageKey === undefined)) return opened(record, key, payload);
  }
  if (messageKey === undefined) return undefined;
  const message = record[messageKey] as string;
  if (!isExported && !hasAny(record, BESIDE_WRAPPED_MESSAGE)) {
    // A shipper's record, such as Filebeat's, has no level of its own.
    return !hasLevel(record) && message.startsWith('{"') ? opened(record, messageKey, message) : undefined;
  }
  return !hasLevel(record) || beginsAsLogLine(message) ? opened(record, messageKey, message) : undefined;
}

export const messageKeyOf = (record: Json): string | undefined =>
  MESSAGE_KEYS.find((key) => typeof record[key] === 'string');

function opened(record: Json, key: string, payload: string | Json): Opened {
  const { [key]: _, ...rest } = record;
  return { payload, envelope: key === 'line' ? LABEL_KEYS.reduce(spread, rest) : rest };
}

const hasAny = (record: Json, keys: readonly string[]): boolean => keys.some((key) => key in record);

/** Datadog gives every line a `status`, whatever the line says. */
export function hasLevel(record: Json): boolean {
  const isLevel = (key: string): boolean => key !== 'status' && labelOfKey(key) === 'level';
  return Object.keys(record).some(isLevel) || 'level' in objectOf(record.log);
}

/** With the fields of one of its objects in that object's place. */
function spread(record: Json, key: string): Json {
  const { [key]: inner, ...rest } = record;
  return isObject(inner) ? { ...inner, ...rest } : record;
}

/** Elasticsearch's `fields` has a list for every value. */
function withSingleValues(fields: unknown): Json {
  const single = (value: unknown): unknown => (Array.isArray(value) && value.length === 1 ? value[0] : value);
  return Object.fromEntries(Object.entries(objectOf(fields)).map(([key, value]) => [key, single(value)]));
}
