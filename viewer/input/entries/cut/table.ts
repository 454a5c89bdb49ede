import { isUtf8 } from 'node:buffer';
import Papa from 'papaparse';
import { labelOfKey } from '../../labels/keys.js';
import { MAX_LINE_BYTES } from '../../unwrap/blocks.js';
import { NEWLINE } from '../../unwrap/bytes.js';
import { asPayloadKey, isPayloadKey } from '../open/payloads.js';
import type { Content } from '../open/records.js';
import type { CutListener } from './batch.js';
import { Pending } from './pending.js';
import { Rows } from './rows.js';

const SEPARATORS = [',', ';', '\t', '|'];
/** How many rows may stand above the header. */
const MAX_TITLE_ROWS = 20;
const MAX_HEADER_BYTES = 64 * 1024;
const COLUMN_NAME = /^(?:[\p{L}@_#$][^{}=:]{0,150})?$/u;
/** Spares a plain log the parsing. */
const NO_HEADER = /^[\d[]|[{=]|\d:\d/;
const AROUND_ROW = /^\ufeff|\r*\n?$/g;
/** Datadog puts a second pair of quotes around a name. */
const QUOTED_AGAIN = /^"([^"]*)"$/;
const ONE_SPACE = /^ (?=\S)/;
/** Kibana has a dash for a missing field. */
const NO_VALUE = ['', '-'];

/** Postgres writes its csvlog with no header. */
const CSVLOG = /^\d{4}-\d\d-\d\d [\d:.]{12} [^\s,]+,[^\n]*?,[\da-f]+\.[\da-f]+,\d+,[^\n]*?,[A-Z]+\d?,[\dA-Z]{5},/;
const CSVLOG_COLUMNS = `log_time user_name database_name pid connection_from session_id session_line_num command_tag
  session_start_time virtual_transaction_id transaction_id error_severity sql_state_code message detail hint
  internal_query internal_query_pos context query query_pos location application_name backend_type leader_pid
  query_id`.split(/\s+/);
const CSVLOG_SAMPLE = 1000;

export interface Header {
  readonly separator: string;
  readonly names: readonly string[];
  /** Where its row starts, and where the next does. */
  readonly start: number;
  readonly end: number;
}

/** The header, if the text begins as a table of log records does. A log that merely has commas has none. */
export function headerIn(bytes: Buffer): Header | undefined {
  if (CSVLOG.test(bytes.toString('latin1', 0, CSVLOG_SAMPLE))) {
    return { separator: ',', names: CSVLOG_COLUMNS, start: 0, end: 0 };
  }
  for (let start = 0, row = 0; row <= MAX_TITLE_ROWS && start < bytes.length; row++) {
    const end = bytes.indexOf(NEWLINE, start) + 1;
    if (end === 0 || end > MAX_HEADER_BYTES) return undefined;
    const isNoHeader = NO_HEADER.test(bytes.toString('latin1', start, end));
    for (const separator of isNoHeader ? [] : SEPARATORS) {
      const cells = cellsOf(bytes.subarray(start, end), separator);
      const names = cells.map((name) => asPayloadKey(name.trim()));
      if (!namesLogColumns(names)) continue;
      // A sentence can look like a header. It takes a second known name, or no spaces and a row as wide, to be sure.
      const known = names.filter((name) => isPayloadKey(name) || labelOfKey(name) !== undefined);
      const firstRow = cellsOf(bytes.subarray(end, end + MAX_HEADER_BYTES), separator);
      const isTidy = firstRow.length === names.length && !cells.some((cell) => cell.startsWith(' '));
      if (known.length > 1 || isTidy) return { separator, names, start, end };
    }
    start = end;
  }
  return undefined;
}

const holdsText = (name: string): boolean => isPayloadKey(name) || labelOfKey(name) === 'message';

function namesLogColumns(names: readonly string[]): boolean {
  const isKnown = (name: string): boolean => holdsText(name) || labelOfKey(name) === 'time';
  return names.length > 1 && names.every((name) => COLUMN_NAME.test(name)) && names.some(isKnown);
}

/** Cuts CSV into rows. Those that are wanted are parsed by the library. */
export class TableCutter {
  readonly #header: Header;
  readonly #listener: CutListener;
  readonly #rows: Rows;
  readonly #pending = new Pending();

  constructor(header: Header, listener: CutListener) {
    this.#header = header;
    this.#rows = new Rows(header.separator);
    this.#listener = listener;
  }

  push(more: Buffer, isLast = false): void {
    const bytes = this.#pending.before(more);
    let end = this.#rows.lastEnd(bytes);
    if (end < bytes.length && (isLast || bytes.length - end > MAX_LINE_BYTES)) {
      this.#listener.problem('a row has a quote that is not closed, or is too long; its lines were read one by one');
      end = bytes.length;
    }
    this.#listener.batch({ bytes: bytes.subarray(0, end), division: this.#rows, read: (row) => this.#read(row) });
    this.#pending.keep(bytes.subarray(end));
  }

  end(): void {
    this.push(Buffer.alloc(0), true);
  }

  #read(row: Buffer): Content[] {
    const { separator, names } = this.#header;
    const cells = cellsOf(row, separator);
    // No row of this table: another log follows it, or a quote was lost. As text, no line takes another with it.
    if (cells.length < 2 || cells.slice(names.length).some((cell) => cell !== '')) {
      return textOf(row)
        .split('\n')
        .map((line) => ({ value: line, envelopes: [] }));
    }
    const fields = cells.map((cell, at) => {
      const name = names[at] || `column ${at + 1}`;
      // The indentation of a message tells what it continues. One space is none, but stands after a separator.
      return [name, holdsText(name) ? cell.replace(ONE_SPACE, '') : cell.trim().replace(QUOTED_AGAIN, '$1')] as const;
    });
    const filled = fields.filter(([, cell]) => !NO_VALUE.includes(cell));
    if (filled.length === 0) return [];
    // An empty line within a stack is a row with an empty message.
    const blank = filled.some(([name]) => holdsText(name)) ? [] : fields.filter(([name]) => holdsText(name));
    return [{ value: Object.fromEntries([...filled, ...blank]), envelopes: [] }];
  }
}

/** Those of the first row. */
function cellsOf(row: Buffer, delimiter: string): string[] {
  return Papa.parse<string[]>(textOf(row), { delimiter, newline: '\n', preview: 1 }).data[0] ?? [];
}

function textOf(row: Buffer): string {
  // Without `stream`, some versions of Node read this encoding as Latin-1.
  const text = isUtf8(row) ? row.toString() : new TextDecoder('windows-1252').decode(row, { stream: true });
  return text.replace(AROUND_ROW, '').replaceAll('\r\n', '\n');
}
