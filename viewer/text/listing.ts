import { csvRow } from '../../lib/spans/trees/csv.js';
import { formatTime, labelOf } from '../../lib/spans/trees/text.js';
import { toMicroseconds } from '../../lib/spans/trees/tree.js';
import { printable } from '../../lib/support/printable.js';
import { collect } from '../analysis/collect.js';
import { joinParts } from '../analysis/parts.js';
import type { Found } from '../analysis/slowest.js';
import type { Format } from '../arguments.js';
import { serviceOf } from '../input/formats/span.js';
import type { SpanFiles } from '../input/span-files.js';
import type { Clock } from './clock.js';

const START_WIDTH = '2027-01-15 14:05:07.120'.length;

interface Summary {
  traceId: string;
  totalTime: number;
  spans: number;
  errors: number;
  start: string;
  service: string;
  name: string;
}

/** The found traces, one line each, described by their longest span. */
export async function listTraces(files: SpanFiles, found: Found, format: Format, clock: Clock): Promise<string> {
  const summaries = await summarize(files, found);
  if (format === 'json') return `${printable(JSON.stringify({ version: 1, traces: summaries }))}\n`;
  if (format === 'csv') {
    const head = ['trace', 'total', 'spans', 'errors', 'start', 'service', 'name'];
    return [head, ...summaries.map((summary) => Object.values(summary))].map(csvRow).join('');
  }
  return table(summaries, found.hasMore, clock);
}

function table(summaries: readonly Summary[], hasMore: boolean, clock: Clock): string {
  const rows = summaries.map(({ traceId, totalTime, spans, errors, start, name, service }) => {
    const instant = Date.parse(start);
    // A span with no time has the epoch's.
    const started = instant === 0 ? '' : `${clock.date(instant)} ${clock.time(instant)}`;
    return [traceId, formatTime(totalTime), `${spans}`, `${errors}`, started, `${name}  [${service}]`];
  });
  const startHead = `start (${clock.zoneName})`;
  const startWidth = Math.max(startHead.length, START_WIDTH);
  const line = ([trace = '', total = '', spans = '', errors = '', start = '', span = '']: string[]): string => {
    const numbers = `${total.padStart(11)} ${spans.padStart(6)} ${errors.padStart(6)}`;
    return `${trace.padEnd(32)} ${numbers}  ${start.padEnd(startWidth)}  ${printable(span)}\n`;
  };
  const lines = [['trace', 'total', 'spans', 'errors', startHead, 'span'], ...rows].map(line);
  return `${headingOf(summaries.length, hasMore)}. Show one with --trace ID.\n\n${lines.join('')}`;
}

function headingOf(count: number, hasMore: boolean): string {
  if (count === 1) return hasMore ? 'The slowest trace' : '1 trace';
  return hasMore ? `The ${count} slowest traces` : `${count} traces, slowest first`;
}

async function summarize(files: SpanFiles, found: Found): Promise<Summary[]> {
  const summaries: Summary[] = [];
  for (const [traceId, { records, leftOut, failuresLeftOut }] of await collect(files, found, false)) {
    const spans = [...joinParts(records).values()].flat();
    if (spans.length === 0) continue;
    const longest = spans.reduce((best, span) => ((span.duration ?? 0) > (best.duration ?? 0) ? span : best));
    summaries.push({
      traceId,
      totalTime: toMicroseconds(longest.duration ?? 0),
      spans: spans.length + leftOut,
      errors: spans.filter(({ error }) => error !== undefined).length + failuresLeftOut,
      start: new Date(longest.startTime ?? 0).toISOString(),
      service: serviceOf(longest),
      name: labelOf(longest),
    });
  }
  return summaries.sort((a, b) => b.totalTime - a.totalTime);
}
