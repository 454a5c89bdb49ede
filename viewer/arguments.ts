import { extname } from 'node:path';
import { parseArgs } from 'node:util';
import { messageOf } from '../lib/support/guard.js';
import { Failure } from './terminal.js';

const FORMATS = ['text', 'csv', 'json', 'html'] as const;

export type Format = (typeof FORMATS)[number];

export interface ShowCommand {
  readonly files: readonly string[];
  readonly trace: string | undefined;
  readonly format: Format;
  readonly out: string | undefined;
}

export const HELP = `Usage: throughline show FILE... [--trace ID] [--format text|csv|json|html] [--out FILE]

Merges the span files of several services and shows where a request's time went.
With several traces and no --trace, it lists the slowest.

  FILE           OTLP JSON, as lines or as one document; - is standard input
  --trace ID     a trace ID, or the value of a named trace such as X-Trace-ID
  --format NAME  default: by the extension of --out, or else text
  --out FILE     write there, not to standard output
  -h, --help     show this text
  --version      show the version

Exit codes: 0 shown, perhaps with warnings; 1 unreadable file or no such trace; 2 wrong usage.
`;

const OPTIONS = {
  trace: { type: 'string' },
  format: { type: 'string' },
  out: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean' },
} as const;

export function parseArguments(args: string[]): ShowCommand | 'help' | 'version' {
  try {
    const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
    const [command, ...files] = positionals;
    if (values.help || command === 'help') return 'help';
    if (values.version) return 'version';
    if (command !== 'show') throw new Error(command ? `Unknown command '${command}'.` : 'The command is show.');
    if (files.length === 0) throw new Error('Name at least one file, or - for standard input.');

    const trace = values.trace?.trim();
    if (trace === '') throw new Error('--trace needs a value.');
    const out = values.out === '-' ? undefined : values.out;
    const format = FORMATS.find((name) => name === (values.format ?? extname(out ?? '').slice(1)).toLowerCase());
    if (format === undefined && values.format !== undefined) {
      throw new Error(`Unknown format '${values.format}'. The formats are ${FORMATS.join(', ')}.`);
    }
    return { files: [...new Set(files)], trace, format: format ?? 'text', out };
  } catch (error) {
    throw new Failure(`${messageOf(error).replaceAll('\n', ' ')} See throughline --help for usage.`, 2);
  }
}
