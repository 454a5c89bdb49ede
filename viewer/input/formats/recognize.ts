import { parseObject } from '../json.js';
import { jaegerSpan } from './jaeger.js';
import { otlpSpan } from './otlp.js';
import type { FileSpan, Group } from './span.js';
import { zipkinSpan } from './zipkin.js';

/** A key, whether it is quoted, escaped within a string, or bare as `console.log` prints it. */
const key = (names: string, flags = 'i'): RegExp => new RegExp(`\\b(?:${names})\\\\*["']?\\s*:`, flags);

/** Keys that only spans have, and the text that the Collector's debug exporter and Java's plain one print. */
const SURE_SIGNS = [
  key('end_?time_?unix_?nano|durationNanos|localEndpoint|binaryAnnotations', 'gi'),
  /\bSpan #\d+$|\[tracer: /g,
];
const TRACE_ID = key('trace_?id');
const SPAN_ID = key('span_?id|id', 'gi');
const NAME = key('name|operationName');
const START = key('start_?time\\w*|start|timestamp(?=[^]{0,500}duration)');
const LOG_KEY = key('level|severity\\w*|msg|message');
const OTHER_SIGNALS = key('(?:resource|scope)_?(?:logs|metrics)');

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
  if (!/^\s*[[{]\s*["'{\w]+\s*["':]/.test(text) || ![TRACE_ID, NAME, START].every((part) => part.test(text))) return 0;
  if (OTHER_SIGNALS.test(text) || isLogRecord(text)) return 0;
  return text.match(SPAN_ID)?.length ?? 0;
}

/** A line of a span file is no log line, though it has the ID. */
export function isSpanText(line: string): boolean {
  return countSpanLikes(line) > 0 || (namesATrace(line) && parseSpan(line) !== undefined);
}

/** A span can have a message too, but not among its first-level keys. */
function isLogRecord(text: string): boolean {
  return Object.keys(parseObject(text)).some((name) => LOG_KEY.test(`${name}:`));
}

/** Why a file that starts so gave no spans. */
export function otherKind(start: string): string {
  const signal = /"resource_?(logs|metrics)"/i.exec(start)?.[1];
  if (signal !== undefined) return `it holds OTLP ${signal.toLowerCase()}`;
  if (start.includes('"binaryAnnotations"')) return "it looks like version 1 of Zipkin's JSON, and version 2 is read";
  if (start.includes('"localEndpoint"')) return "it looks like Zipkin's JSON, but no span has a valid traceId and id";
  return /^[[{]/.test(start) ? `it has no "resourceSpans", nor Zipkin's or Jaeger's spans` : 'it is not JSON';
}
