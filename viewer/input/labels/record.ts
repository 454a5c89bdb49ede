import { type Json, objectOf, parseObject, stringOf, textOf } from '../json.js';
import { dateAt } from './dates.js';
import { isError } from './errors.js';
import { isParentKey, type Label, type Meaning, meaningOf, scaleOf } from './keys.js';
import { levelNamed, levelOf } from './levels.js';
import { requestOf } from './requests.js';
import { timeOf, type WrittenTime } from './times.js';
import { offsetsOf } from './zones.js';

/** What a record, or a line of text, says of itself. */
export interface Said {
  /** The best first. */
  times: WrittenTime[];
  /** What stands where a time belongs, and cannot be read as one. */
  unreadTime: string | undefined;
  level: string | undefined;
  service: string | undefined;
  container: string | undefined;
  message: string | undefined;
  /** All else. */
  readonly fields: Map<string, unknown>;
  /** The keys of the fields that the message or the further lines have in full. */
  readonly spelledOut: string[];
}

/** A value that may be a label, under a key of the record or deeper. */
interface Candidate {
  readonly meaning: Meaning;
  readonly value: unknown;
  /** The record's key, if the value is all that it holds. */
  readonly key: string | undefined;
}

/** CloudWatch and Azure write UTC without saying so. Kibana's `Dec 14, 2026 @ 14:05` is in the browser's zone. */
const IN_UTC = new Set(['@timestamp', 'timegenerated', 'startutc']);
const KIBANA = ' @ ';
/** A clock, a date, or a number as a spreadsheet shortens or hides it. */
const TIME_LIKE = /\d:\d\d|\d[-/.]\d\d?[-/.]\d|^\d[.,]\d+E\+\d+$|^#+$/i;
const MAX_TIME = 100;
/** As a `status`, these tell how some work ended. */
const OUTCOME = /^(?:ok|success|fail|fine)$/i;
/** Serilog's `{Name}`, `{@Name}` and `{Name:format}`. */
const PLACEHOLDER = /\{[@$]?(\w{1,64})(?:[:,][^{}]{0,32})?\}/g;
const MAX_FILLED_IN = 1000;
/** A replica's number, a Swarm task's ID, and systemd's ending. */
const INSTANCE = /[-_]\d{1,9}$|\.\d{1,9}\.[a-z0-9]{12,64}$|\.service$/;

/** Takes the labels out of a record of any logger or backend. */
export function readRecord(record: Json): Said {
  const said = takeLabels(record, (meaning) => isInCompany(meaning, record));
  said.message ??= requestOf(record, said.spelledOut);
  // Serilog's compact format leaves out the usual level, and bunyan adds its format's version.
  if ('@t' in record) said.level ??= 'info';
  if (typeof record.v === 'number' && 'hostname' in record) said.fields.delete('v');
  return said;
}

/** Fields that follow a message, where `event` or `status` is just a field. */
export function readFields(fields: Json): Said {
  return takeLabels(fields, (meaning) => !meaning.isWeak && isInCompany(meaning, fields));
}

/** An envelope has no message, and no program has put data of its own under `container` or `priority`. */
export function readEnvelope(envelope: Json): Said {
  return takeLabels(envelope, (meaning) => {
    if (meaning.label === 'container' || meaning.name === 'priority') return true;
    return meaning.label !== 'message' && isInCompany(meaning, envelope);
  });
}

const isInCompany = ({ beside }: Meaning, record: Json): boolean => beside?.some((key) => key in record) ?? true;

function takeLabels(record: Json, counts: (meaning: Meaning) => boolean): Said {
  const said: Said = {
    times: [],
    unreadTime: undefined,
    level: undefined,
    service: undefined,
    container: undefined,
    message: undefined,
    fields: new Map(),
    spelledOut: [],
  };
  const candidates: Candidate[] = [];
  for (const key in record) {
    said.fields.set(key, record[key]);
    gather(candidates, key, record[key], key);
  }
  candidates.sort((a, b) => a.meaning.order - b.meaning.order);
  for (const candidate of candidates) {
    const { meaning, key } = candidate;
    if (!counts(meaning) || !READERS[meaning.label](said, candidate, record) || key === undefined) continue;
    if (meaning.isWeak) said.spelledOut.push(key);
    else said.fields.delete(key);
  }
  return said;
}

function gather(candidates: Candidate[], path: string, value: unknown, key: string | undefined): void {
  if (value === null || value === undefined) return;
  const meaning = meaningOf(path);
  if (meaning !== undefined) candidates.push({ meaning, value, key });
  if (!isParentKey(path)) return;
  // A table's cell holds an object as JSON.
  const children = Object.entries(
    typeof value === 'string' && value.startsWith('{') ? parseObject(value) : objectOf(value),
  );
  for (const [name, child] of children) {
    gather(candidates, `${path}.${name}`, child, children.length === 1 ? key : undefined);
  }
}

/** Each returns whether it took the value. */
const READERS: Record<Label, (said: Said, candidate: Candidate, record: Json) => boolean> = {
  time(said, { meaning, value }, record) {
    const time = timeOf(meaning.name === 'instant.epochsecond' ? secondsOf(record.instant) : value);
    if (time === undefined) return addDate(said, value);
    const [first] = said.times;
    const isDated = time.days.length > 0;
    // Beside a full time, `00:00:01` is a duration.
    if (first?.days.length === 0 && isDated) said.times.length = 0;
    else if (first !== undefined && (!isDated || (first.precision === 1 && first.offsets.length === 1))) return false;
    said.times.push(time.offsets.length > 0 ? time : { ...time, offsets: offsetsOfKey(meaning, time) });
    return said.times.length === 1;
  },

  level(said, { meaning, value }, record) {
    if (said.level !== undefined) return false;
    if (meaning.isWeak && OUTCOME.test(textOf(value))) return false;
    const needsName = meaning.isWeak || meaning.name === 'type';
    said.level = needsName ? levelNamed(stringOf(value) ?? '') : levelOf(value, scaleOf(meaning, record));
    return said.level !== undefined;
  },

  service(said, { meaning, value }, record) {
    // Traefik's `ServiceName` is where it sent the request.
    if (said.service !== undefined || (meaning.name === 'servicename' && 'RouterName' in record)) return false;
    said.service = stringOf(value);
    return said.service !== undefined;
  },

  container(said, { value }) {
    if (said.container !== undefined) return false;
    said.container = stringOf(value)?.replace(INSTANCE, '');
    return said.container !== undefined;
  },

  message(said, { meaning, value }, record) {
    // Lambda logs an error as the message. It stays a field, to be shown as a stack.
    if (said.message !== undefined || isError(value)) return false;
    // An access log's `body` or `action` says less than its request.
    if (meaning.isWeak && (typeof value !== 'string' || requestOf(record, []) !== undefined)) return false;
    said.message = stringOf(messageOf(meaning, value, record));
    return !meaning.isWeak || said.message !== undefined;
  },
};

function messageOf({ name }: Meaning, value: unknown, record: Json): string {
  if (Array.isArray(value) && (name === 'args' || name === 'data')) return value.map(textOf).join(' ');
  if (name !== '@mt' && name !== 'messagetemplate') return textOf(value);
  return textOf(value).replace(PLACEHOLDER, (placeholder, key: string) => {
    const values = Object.hasOwn(record, key) ? record : objectOf(record.Properties);
    const text = Object.hasOwn(values, key) ? textOf(values[key]) : placeholder;
    return text.length > MAX_FILLED_IN ? placeholder : text;
  });
}

/** log4j's `instant`. */
function secondsOf(instant: unknown): number {
  const { epochSecond, nanoOfSecond = 0 } = objectOf(instant);
  return Number(epochSecond) + Number(nanoOfSecond) / 1e9;
}

/** A date can have a column of its own, beside the time of day. */
function addDate(said: Said, value: unknown): boolean {
  if (typeof value !== 'string' || value.length > MAX_TIME) return false;
  const [time] = said.times;
  const date = time?.days.length === 0 && time.yearless === undefined ? dateAt(value, 0) : undefined;
  if (time !== undefined && date !== undefined) said.times[0] = { ...time, days: date.days, yearless: date.yearless };
  else if (TIME_LIKE.test(value)) said.unreadTime ??= value;
  return date !== undefined;
}

function offsetsOfKey({ name, zone }: Meaning, { text }: WrittenTime): readonly number[] {
  if (zone !== undefined) return offsetsOf(zone);
  return IN_UTC.has(name) && !text.includes(KIBANA) ? [0] : [];
}
