import { toMicroseconds } from '../../lib/spans/trees/tree.js';
import { printable } from '../../lib/support/printable.js';
import { OwnIds } from '../analysis/brief.js';
import type { LogLine } from '../analysis/trace.js';
import type { Look } from './look.js';
import { Rows } from './rows.js';

/** The lines of `throughline logs`, in columns. */
export function* logsAsText(id: string, lines: readonly LogLine[], look: Look): Generator<string> {
  const start = startOf(lines);
  const since = start === undefined ? '' : `, from ${look.clock.inFull(start)}`;
  yield `${printable(id)}: ${lines.length} ${lines.length === 1 ? 'line' : 'lines'}${since}\n`;
  yield* logTable(lines, new Rows(new OwnIds([id]), look, start));
}

export function* logsAsJson(id: string, lines: readonly LogLine[]): Generator<string> {
  const start = startOf(lines) ?? 0;
  yield printable(`{"version":1,"trace":${JSON.stringify(id)},"lines":[`);
  for (const [index, line] of lines.entries()) {
    yield `${index > 0 ? ',' : ''}${printable(JSON.stringify(logData(line, start)))}`;
  }
  yield ']}\n';
}

/** For entries that are printed as they come. The function returns an entry's text, with its last newline. */
export function oneAtATime(id: string, format: 'text' | 'json', look: Look): (line: LogLine) => string {
  if (format === 'text') {
    const rows = new Rows(new OwnIds([id]), look);
    return (line) => rows.inColumns(line);
  }
  let start: number | undefined;
  return (line) => {
    start ??= line.time;
    return `${printable(JSON.stringify(logData(line, start ?? 0)))}\n`;
  };
}

export function* logTable(lines: readonly LogLine[], rows: Rows): Generator<string> {
  for (const line of lines) rows.fit(line);
  for (const line of lines) yield rows.inColumns(line);
}

export function logData({ time, service, level, message, fields, more }: LogLine, start: number): object {
  const times = time === undefined ? {} : { time: toMicroseconds(time), offset: toMicroseconds(time - start) };
  return { ...times, service, level, message, fields, more: more.length > 0 ? more : undefined };
}

function startOf(lines: readonly LogLine[]): number | undefined {
  return lines.find(({ time }) => time !== undefined)?.time;
}
