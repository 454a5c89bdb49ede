import { parseObject } from '../json.js';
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
const LOG_KEY = /^(?:level|severity\w*|msg|message)$/i;
const TIME_KEY = /^@?(?:time|timestamp|ts)$/i;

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
  const isAccessLog = !NAME.test(text) && hasKey(text, TIME_KEY);
  return isAccessLog || hasKey(text, LOG_KEY) ? 0 : (text.match(SPAN_ID)?.length ?? 0);
}

/** A line of a span file is no log line, though it has the ID. */
export function isSpanText(line: string): boolean {
  if (hasKey(line, LOG_KEY)) return false;
  return countSpanLikes(line) > 0 || (namesATrace(line) && parseSpan(line) !== undefined);
}

/** At the first level: a span can have a message further down. */
function hasKey(json: string, pattern: RegExp): boolean {
  return STRUCTURED.test(json) && Object.keys(parseObject(json)).some((name) => pattern.test(name));
}

/** Why a file that starts so gave no spans. */
export function otherKind(start: string): string {
  const signal = /"resource_?(logs|metrics)"/i.exec(start)?.[1];
  if (signal !== undefined) return `it holds OTLP ${signal.toLowerCase()}`;
  if (start.includes('"binaryAnnotations"')) return "it looks like version 1 of Zipkin's JSON, and version 2 is read";
  if (start.includes('"localEndpoint"')) return "it looks like Zipkin's JSON, but no span has a valid traceId and id";
  return /^[[{]/.test(start) ? `it has no "resourceSpans", nor Zipkin's or Jaeger's spans` : 'it is not JSON';
}
