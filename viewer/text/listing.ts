import { csvRow } from '../../lib/spans/trees/csv.js';
import { formatTime, labelOf } from '../../lib/spans/trees/text.js';
import { toMicroseconds } from '../../lib/spans/trees/tree.js';
import { printable } from '../../lib/support/printable.js';
import { type Found, visitTraces } from '../analysis/search.js';
import type { Format } from '../arguments.js';
import { type FileSpan, hasFailed, toSpanData } from '../input/otlp.js';
import type { Source } from '../input/sources.js';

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
export async function listTraces(sources: readonly Source[], found: Found, format: Format): Promise<string> {
  const summaries = await summarize(sources, found);
  if (format === 'json') return `${printable(JSON.stringify({ version: 1, traces: summaries }))}\n`;
  if (format === 'csv') {
    const head = ['trace', 'total', 'spans', 'errors', 'start', 'service', 'name'];
    return [head, ...summaries.map((summary) => Object.values(summary))].map(csvRow).join('');
  }
  const line = (trace: string, total: string, spans: unknown, errors: unknown, root: string): string =>
    `${trace.padEnd(32)} ${total.padStart(11)} ${`${spans}`.padStart(6)} ${`${errors}`.padStart(6)}  ${printable(root)}\n`;
  return [
    `${found.hasMore ? `The ${summaries.length} slowest traces` : `${summaries.length} traces, slowest first`}. `,
    'Show one with --trace ID.\n\n',
    line('trace', 'total', 'spans', 'errors', 'span'),
    ...summaries.map(({ traceId, totalTime, spans, errors, name, service }) =>
      line(traceId, formatTime(totalTime), spans, errors, `${name}  [${service}]`),
    ),
  ].join('');
}

async function summarize(sources: readonly Source[], found: Found): Promise<Summary[]> {
  const tallies = new Map<string, { longest: FileSpan; spans: number; errors: number }>();
  await visitTraces(sources, found, (span) => {
    const tally = tallies.get(span.traceId) ?? { longest: span, spans: 0, errors: 0 };
    tallies.set(span.traceId, tally);
    tally.spans++;
    if (hasFailed(span)) tally.errors++;
    if (span.duration > tally.longest.duration) tally.longest = span;
  });
  const summaries = [...tallies].map(([traceId, { longest, spans, errors }]): Summary => {
    const { data } = toSpanData(longest);
    const start = new Date(data.startTime).toISOString();
    return {
      traceId,
      totalTime: toMicroseconds(data.totalTime),
      spans,
      errors,
      start,
      service: data.service,
      name: labelOf(data),
    };
  });
  return summaries.sort((a, b) => b.totalTime - a.totalTime);
}
