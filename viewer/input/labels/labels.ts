import type { Entry } from '../entries/entry.js';
import { textOf } from '../json.js';
import { hasFrames, linesOf, stacksOf } from './errors.js';
import { meaningOf } from './keys.js';
import { pairsInComments, takeBracket } from './pairs.js';
import { readEnvelope, readRecord, type Said } from './record.js';
import { addShown, type Reading, readLine } from './text.js';
import type { WrittenTime } from './times.js';

/** What runtimes and backends say of where a line came from, and of their own handling of it. */
const BOOKKEEPING = new Set(
  `origin stream logtag source sourcetype index linecount splunk_server attrs tag tags filename facility preview offset
  logStreamName logGroupName eventId ingestionTime @ingestionTime @log @logStream @ptr @version insertId logName
  PRIORITY severityNumber detected_level service_name TenantId SourceSystem TableName id type labelTypes`.split(/\s+/),
);
const BOOKKEEPING_FAMILY =
  /^_|^(?:kubernetes|k8s|resource|container|telemetry|process|os|host|ecs|agent|SYSLOG)(?:$|[._])/;

/** What an entry says, its envelopes included. */
export interface Labels {
  /** Its own first, then its envelopes', from the inside out. */
  readonly times: readonly WrittenTime[];
  /** What stands where a time belongs, and cannot be read as one. */
  readonly unreadTime: string | undefined;
  readonly level: string | undefined;
  readonly service: string | undefined;
  readonly container: string | undefined;
  readonly message: string;
  readonly fields: Readonly<Record<string, string>>;
  readonly more: readonly string[];
  readonly spelledOut: readonly string[];
}

export function labelsOf(entry: Pick<Entry, 'head' | 'more' | 'envelopes'>): Labels {
  const envelopes = entry.envelopes.map(readEnvelope);
  const prefix = { hasTime: envelopes[0]?.times[0] !== undefined, hasLevel: envelopes[0]?.level !== undefined };
  const { said, more, mentionedTime }: Reading =
    typeof entry.head === 'string'
      ? readLine(entry.head.trim(), entry.more, prefix)
      : { said: readRecord(entry.head), more: entry.more };
  for (const envelope of envelopes) borrow(said, envelope);
  if (mentionedTime !== undefined && said.times.length === 0) said.times.push(mentionedTime);

  const text = said.message ?? '';
  addShown(said, takeBracket(text).pairs);
  for (const sql of [text, ...more, ...said.fields.values()]) {
    if (typeof sql === 'string') addShown(said, pairsInComments(sql));
  }
  const [message = '', ...frames] = hasFrames(text) ? linesOf(text) : [text];
  const { errors, keys } = stacksOf(said.fields);
  const beneath = frames.length + errors.length === 0 ? more : [frames, more, ...errors].flat();
  return {
    times: said.times,
    unreadTime: said.unreadTime,
    level: said.level,
    service: said.service,
    container: said.container,
    message: message || (errors[0]?.[0] ?? ''),
    fields: textsOf(said.fields),
    more: beneath,
    spelledOut: [...said.spelledOut, ...keys],
  };
}

/** An envelope lends what the line lacks. */
function borrow(said: Said, envelope: Said): void {
  said.times.push(...envelope.times);
  said.unreadTime ??= envelope.unreadTime;
  said.level ??= envelope.level;
  said.service ??= envelope.service;
  said.container ??= envelope.container;
  for (const [key, value] of envelope.fields) {
    const isLabel = envelope.spelledOut.includes(key) || meaningOf(key)?.label === 'time';
    const isNews = (value ?? '') !== '' && !isLabel && !BOOKKEEPING.has(key) && !BOOKKEEPING_FAMILY.test(key);
    if (isNews && !said.fields.has(key)) said.fields.set(key, value);
  }
}

function textsOf(fields: ReadonlyMap<string, unknown>): Record<string, string> {
  const texts: Record<string, string> = Object.create(null);
  for (const [key, value] of fields) texts[key] = textOf(value);
  return texts;
}
