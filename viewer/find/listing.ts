import { toMicroseconds } from '../../lib/spans/trees/tree.js';
import { printable } from '../../lib/support/printable.js';
import type { FindCommand } from '../arguments.js';
import type { Look } from '../text/look.js';
import type { Findings } from './findings.js';
import type { Request } from './summary.js';

const MAX_COLUMN = 40;
const NEEDS_NO_QUOTES = /^[\w./:@+,=-]+$/;
const LINE_BREAKS = /\s*\n\s*/g;

export function* requestsAsJson({ requests, hasMore }: Findings): Generator<string> {
  yield `{"version":1,"hasMore":${hasMore},"requests":[`;
  for (const [index, { id, time, ...rest }] of requests.entries()) {
    yield `${index > 0 ? ',' : ''}${printable(JSON.stringify({ id, time: time && toMicroseconds(time), ...rest }))}`;
  }
  yield ']}\n';
}

export function* requestsAsText(findings: Findings, command: FindCommand, look: Look): Generator<string> {
  const { requests } = findings;
  const { clock } = look;
  const cellsOf = ({ id, time, services, level = '' }: Request): string[] =>
    [id, time === undefined ? '' : clock.time(time), services.join(', '), level].map((cell) => printable(cell));
  const widths = requests
    .map(cellsOf)
    .reduce<number[]>(
      (most, cells) => cells.map(({ length }, column) => Math.max(most[column] ?? 0, Math.min(length, MAX_COLUMN))),
      [],
    );

  yield `${headingOf(findings)}\n`;
  let lastDay: string | undefined;
  for (const request of requests) {
    const day = request.time === undefined ? 'no time' : clock.day(request.time);
    if (day !== lastDay) yield `\n${printable(day)}\n`;
    lastDay = day;
    const [id, time, services, level] = cellsOf(request).map((cell, column) => cell.padEnd(widths[column] ?? 0));
    const message = printable(request.message.replace(LINE_BREAKS, ' '));
    const cells = [id, time, services, level && look.paint(request.level, level), message];
    yield `${cells.filter(Boolean).join('  ').trimEnd()}\n`;
  }
  yield `\nSee one with: ${printable(commandFor(requests[0]?.id ?? 'ID', command))}\n`;
}

function headingOf({ requests: { length }, hasMore, total }: Findings): string {
  if (!hasMore) return length === 1 ? '1 request' : `${length} requests`;
  const shown =
    total === undefined ? `The first ${length} of many requests` : `The first ${length} of ${total} requests`;
  return `${shown}. For more, raise --limit or give a later --since.`;
}

function commandFor(id: string, { files, zone }: FindCommand): string {
  const quoted = (word: string): string => (NEEDS_NO_QUOTES.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  const trace = id.startsWith('-') ? [`--trace=${id}`] : ['--trace', id];
  return [...launcher(), 'logs', ...files, ...(zone ? ['--zone', zone.name] : []), ...trace].map(quoted).join(' ');
}

/** Whoever needed `npx` for this command needs it for the next. */
function launcher(): string[] {
  const { npm_lifecycle_event: event, npm_lifecycle_script: script } = process.env;
  return event === 'npx' && script?.includes('throughline') ? ['npx', 'throughline'] : ['throughline'];
}
