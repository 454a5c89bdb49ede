import { formatTime } from '../../lib/spans/trees/text.js';
import { toMicroseconds } from '../../lib/spans/trees/tree.js';
import { printable } from '../../lib/support/printable.js';
import { isIdKey } from '../analysis/id-keys.js';
import type { LogLine } from '../analysis/trace.js';

const MAX_COLUMN = 24;

/** The lines of `throughline logs`, in columns. */
export function* logsAsText(id: string, lines: readonly LogLine[]): Generator<string> {
  const start = startOf(lines);
  const since = start === undefined ? '' : `, from ${new Date(start).toISOString()}`;
  yield `${printable(id)}: ${lines.length} ${lines.length === 1 ? 'line' : 'lines'}${since}\n`;
  yield* logTable(lines, start ?? 0, (key, value) => value === id && isIdKey(key));
}

export function* logsAsJson(id: string, lines: readonly LogLine[]): Generator<string> {
  const start = startOf(lines) ?? 0;
  yield printable(`{"version":1,"trace":${JSON.stringify(id)},"lines":[`);
  for (const [index, line] of lines.entries()) {
    yield `${index > 0 ? ',' : ''}${printable(JSON.stringify(logData(line, start)))}`;
  }
  yield ']}\n';
}

export function* logTable(lines: readonly LogLine[], start: number, isHidden: FieldTest): Generator<string> {
  const widthOf = (cell: (line: LogLine) => string): number =>
    lines.reduce((width, line) => Math.max(width, Math.min(cell(line).length, MAX_COLUMN)), 0);
  const offsets = Math.max(
    11,
    widthOf((line) => offsetOf(line, start)),
  );
  const services = widthOf(({ service }) => service);
  const levels = widthOf(({ level = '' }) => level);
  for (const line of lines) {
    const cells = [
      offsetOf(line, start).padStart(offsets),
      line.service.padEnd(services),
      (line.level ?? '').padEnd(levels),
    ];
    yield `${printable([...cells, bodyOf(line, isHidden)].filter((cell) => cell !== '').join('  ')).trimEnd()}\n`;
  }
}

/** A line to stand under its span, which tells the service. */
export function logBelowSpan(line: LogLine, start: number, isHidden: FieldTest): string {
  return printable(`| ${[offsetOf(line, start), line.level, bodyOf(line, isHidden)].filter(Boolean).join('  ')}`);
}

export function logData({ time, service, level, message, fields }: LogLine, start: number): object {
  const times = time === undefined ? {} : { time: toMicroseconds(time), offset: toMicroseconds(time - start) };
  return { ...times, service, level, message, fields };
}

export type FieldTest = (key: string, value: string) => boolean;

function startOf(lines: readonly LogLine[]): number | undefined {
  return lines.find(({ time }) => time !== undefined)?.time;
}

function offsetOf({ time }: LogLine, start: number): string {
  return time === undefined ? '' : `${time < start ? '-' : '+'}${formatTime(Math.abs(time - start))}`;
}

function bodyOf({ message, fields }: LogLine, isHidden: FieldTest): string {
  const quoted = (value: string): string => (/^[[{]|^[^\s"]+$/.test(value) ? value : JSON.stringify(value));
  const shown = Object.entries(fields).filter(([key, value]) => !isHidden(key, value));
  return [message, shown.map(([key, value]) => `${key}=${quoted(value)}`).join(' ')].filter(Boolean).join('  ');
}
