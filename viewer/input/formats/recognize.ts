import { payloadOf } from '../entries/open/payloads.js';
import { recordsIn } from '../entries/open/records.js';
import { type Json, objectOf, parseExactly, parseObject } from '../json.js';
import { labelOfKey } from '../labels/keys.js';
import { jaegerSpan } from './jaeger.js';
import { otlpSpan } from './otlp.js';
import type { FileSpan, Group } from './span.js';
import { zipkinSpan } from './zipkin.js';

/** A key, whether it is quoted, escaped within a string, or bare as `console.log` prints it. */
const key = (names: string, flags = 'i'): RegExp => new RegExp(`\\b(?:${names})\\\\*["']?\\s*:`, flags);

/** Keys that only spans have, and what the Collector's debug exporter and Java's plain one print. */
const SURE_SIGNS = [
  key('end_?time_?unix_?nano|durationNanos|localEndpoint|binaryAnnotations', 'gi'),
  /\bSpan #\d+\s*$|\[tracer: /g,
];
const STRUCTURED = /^[\s[]*\{/;
const TRACE_ID = key('trace_?id');
const SPAN_ID = key('span_?id|id', 'gi');
const TIMING = key('start\\w*|duration\\w*');
const NAME = key('name|operationName');
const OTHER_SIGNALS = key('(?:resource|scope)_?(?:logs|metrics)');
/** Spares most log lines the patterns above. */
const ANY_SIGN = /trace_?id|unix_?nano|durationNanos|localEndpoint|binaryAnnotations|Span #|\[tracer: /i;
/** These can give a log record's level or message, but spans have them too. */
const SHARED_KEYS = ['status', 'event'];

export function parseSpan(json: string, group: Group = { context: undefined }): FileSpan | undefined {
  const fields = parseObject(json);
  return otlpSpan(fields, group) ?? jaegerSpan(fields, group) ?? zipkinSpan(fields);
}

export const namesATrace = (text: string): boolean => TRACE_ID.test(text);

/** How many spans a record or a line seems to hold, in whatever format. */
export function countSpanLikes(text: string): number {
  for (const sign of SURE_SIGNS) {
    const count = text.match(sign)?.length;
    if (count !== undefined) return count;
  }
  if (!STRUCTURED.test(text) || !TRACE_ID.test(text) || !TIMING.test(text) || OTHER_SIGNALS.test(text)) return 0;
  // An access log has a start and a duration too, but no name.
  return !NAME.test(text) || holdsLogRecords(text) ? 0 : (text.match(SPAN_ID)?.length ?? 0);
}

/** A line of a span file is no log line, though it has the ID. */
export function isSpanText(line: string): boolean {
  if (!ANY_SIGN.test(line) || (STRUCTURED.test(line) && isLogRecord(parseObject(line)))) return false;
  return countSpanLikes(line) > 0 || (namesATrace(line) && parseSpan(line) !== undefined);
}

function holdsLogRecords(json: string): boolean {
  const document = parseExactly(json);
  const values = recordsIn(document)?.map(({ value }) => value) ?? [objectOf(document)];
  return values.some((value) => typeof value === 'string' || isLogRecord(value));
}

/** By the keys at its first level: a span can have a message further down. */
function isLogRecord(fields: Json): boolean {
  const isLogKey = (name: string): boolean => ['level', 'message'].includes(labelOfKey(name) ?? '');
  const names = Object.keys(fields).filter((name) => !SHARED_KEYS.includes(name));
  return names.some(isLogKey) || payloadOf(fields, true) !== undefined;
}

/** Why a file that starts so gave no spans. */
export function otherKind(start: string): string {
  const signal = /"resource_?(logs|metrics)"/i.exec(start)?.[1];
  if (signal !== undefined) return `it holds OTLP ${signal.toLowerCase()}`;
  if (start.includes('"binaryAnnotations"')) return "it looks like version 1 of Zipkin's JSON, and version 2 is read";
  if (start.includes('"localEndpoint"')) return "it looks like Zipkin's JSON, but no span has a valid traceId and id";
  return /^[[{]/.test(start) ? `it has no "resourceSpans", nor Zipkin's or Jaeger's spans` : 'it is not JSON';
}
