import { formatTime } from '../../lib/spans/trees/text.js';
import { printable } from '../../lib/support/printable.js';
import { type Brief, briefOf, type OwnIds } from '../analysis/brief.js';
import type { LogLine } from '../analysis/trace.js';
import type { Look } from './look.js';

const MAX_COLUMN = 24;
const TAB = '    ';
/** What a row begins with, and each line beneath it. They differ, so that no text can pass for a row. */
const MARGINS = {
  inColumns: { row: '', beneath: '    | ' },
  belowSpan: { row: '| ', beneath: '|     ' },
} as const;
const NEEDS_NO_QUOTES = /^[[{]|^[^\s"]+$/;

/** Turns one request's entries into lines for a terminal, one entry at a time. */
export class Rows {
  readonly #own: OwnIds;
  readonly #look: Look;
  readonly #widths = { clock: 0, offset: 11, service: 0, level: 0 };
  #start: number | undefined;
  #day: string | undefined;

  /** Offsets count from `start`, whose day a heading has named. Without it they count from the first entry. */
  constructor(own: OwnIds, look: Look, start?: number) {
    this.#own = own;
    this.#look = look;
    this.#start = start;
    this.#day = start === undefined ? undefined : look.clock.day(start);
  }

  /** Widens the columns for an entry. If all are known beforehand, that lines them up. */
  fit(line: LogLine): void {
    const cells = this.#cellsOf(line);
    for (const column of ['clock', 'offset', 'service', 'level'] as const) {
      this.#widths[column] = Math.max(this.#widths[column], Math.min(cells[column].length, MAX_COLUMN));
    }
  }

  /** The entry in columns, and what stands beneath it. Each line ends with a newline. */
  inColumns(line: LogLine): string {
    this.fit(line);
    const { clock, offset, service, level } = this.#cellsOf(line);
    const widths = this.#widths;
    const cells = [
      clock.padEnd(widths.clock),
      offset.padStart(widths.offset),
      service.padEnd(widths.service),
      this.#look.paint(line.level, level) + ' '.repeat(Math.max(0, widths.level - level.length)),
    ];
    return `${this.#linesOf(line, 'inColumns', cells).join('\n')}\n`;
  }

  /** The lines to stand under the entry's span, which tells the service. */
  belowSpan(line: LogLine): string[] {
    const { clock, offset, level } = this.#cellsOf(line);
    return this.#linesOf(line, 'belowSpan', [clock, offset, this.#look.paint(line.level, level)]);
  }

  #cellsOf({ time, service, level = '' }: LogLine): Record<'clock' | 'offset' | 'service' | 'level', string> {
    const labels = { service: printable(service), level: printable(level) };
    if (time === undefined) return { clock: '', offset: '', ...labels };
    this.#start ??= time;
    const offset = `${time < this.#start ? '-' : '+'}${formatTime(Math.abs(time - this.#start))}`;
    return { clock: this.#look.clock.time(time), offset, ...labels };
  }

  #linesOf(line: LogLine, place: keyof typeof MARGINS, cells: readonly string[]): string[] {
    const margin = MARGINS[place];
    const brief = briefOf(line, this.#own);
    const row = margin.row + [...cells, shown(bodyOf(brief))].filter((cell) => cell !== '').join('  ');
    const beneath = brief.beneath.map((text) => margin.beneath + shown(text));
    return [...this.#newDay(line), row, ...beneath].map((text) => text.trimEnd());
  }

  #newDay({ time }: LogLine): string[] {
    const day = time === undefined ? this.#day : this.#look.clock.day(time);
    if (day === this.#day) return [];
    this.#day = day;
    return [`-- ${day} --`];
  }
}

function bodyOf({ message, fields }: Brief): string {
  const pairs = fields.map(([key, value]) => `${key}=${NEEDS_NO_QUOTES.test(value) ? value : JSON.stringify(value)}`);
  return [message, pairs.join(' ')].filter(Boolean).join('  ');
}

function shown(text: string): string {
  return printable(text.replaceAll('\t', TAB));
}
