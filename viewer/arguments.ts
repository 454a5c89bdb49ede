import { extname } from 'node:path';
import { parseArgs } from 'node:util';
import { messageOf } from '../lib/support/guard.js';
import type { Query } from './analysis/search.js';
import { Failure } from './terminal.js';

const FORMATS = { show: ['text', 'csv', 'json', 'html'], logs: ['text', 'json'] } as const;
const DEFAULT_LIMIT = 20;
const MAX_LIMIT = 10_000;

export type Format = (typeof FORMATS.show)[number];

interface Command {
  readonly files: readonly string[];
  readonly format: Format;
  readonly out: string | undefined;
}

export interface ShowCommand extends Command, Query {
  readonly name: 'show';
}

export interface LogsCommand extends Command {
  readonly name: 'logs';
  readonly trace: string;
}

export const HELP = `Usage: throughline show FILE... [--trace ID] [--failed] [--service NAME] [--name PATTERN] [--limit N]
                        [--format text|csv|json|html] [--out FILE]
       throughline logs FILE... --trace ID [--format text|json] [--out FILE]

show  merges the span and log files of several services, and shows where a request's time went.
      With several traces and no --trace, it lists the slowest.
logs  prints one request's log lines from all services, in order of time.

  FILE            spans as OTLP, Zipkin or Jaeger JSON, or logs as JSON or text; also gzipped, from
                  Docker or Kubernetes, or a folder of them; - is standard input
  --trace ID      a trace ID, or the value of a named trace such as X-Trace-ID
  --failed        only traces with a failed span
  --service NAME  only traces with a span of this service
  --name PATTERN  only traces with a span of this name; * stands for anything
  --limit N       how many traces; default: ${DEFAULT_LIMIT}
  --format NAME   default: by the extension of --out, or else text
  --out FILE      write there, not to standard output
  -h, --help      show this text
  --version       show the version

Exit codes: 0 shown, perhaps with warnings; 1 unreadable file or no such trace; 2 wrong usage.
`;

const OPTIONS = {
  trace: { type: 'string' },
  failed: { type: 'boolean' },
  service: { type: 'string' },
  name: { type: 'string' },
  limit: { type: 'string' },
  format: { type: 'string' },
  out: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean' },
} as const;

export function parseArguments(args: string[]): ShowCommand | LogsCommand | 'help' | 'version' {
  try {
    const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
    const [name, ...files] = positionals;
    if (values.help || name === 'help') return 'help';
    if (values.version) return 'version';
    if (name !== 'show' && name !== 'logs') {
      throw new Error(`${name ? `Unknown command '${name}'. ` : ''}The command is show or logs.`);
    }
    if (files.length === 0) throw new Error('Name at least one file, or - for standard input.');

    const [trace, service, spanName] = (['trace', 'service', 'name'] as const).map((flag) => {
      if (values[flag]?.trim() === '') throw new Error(`--${flag} needs a value.`);
      return values[flag]?.trim();
    });
    const out = values.out === '-' ? undefined : values.out;
    const common = { files: [...new Set(files)], format: formatOf(FORMATS[name], values.format, out), out };
    if (name === 'show') {
      return {
        name,
        ...common,
        trace,
        failed: values.failed ?? false,
        service,
        spanName,
        limit: limitOf(values.limit),
      };
    }
    const ofShow = ['failed', 'service', 'name', 'limit'].find((flag) => flag in values);
    if (ofShow !== undefined) throw new Error(`--${ofShow} is a flag of show, not of logs.`);
    if (trace === undefined) throw new Error('logs needs --trace ID.');
    return { name, ...common, trace };
  } catch (error) {
    throw new Failure(`${messageOf(error).replaceAll('\n', ' ')} See throughline --help for usage.`, 2);
  }
}

function formatOf(formats: readonly Format[], given: string | undefined, out: string | undefined): Format {
  const format = formats.find((name) => name === (given ?? extname(out ?? '').slice(1)).toLowerCase());
  if (format === undefined && given !== undefined) {
    throw new Error(`Unknown format '${given}'. The formats are ${formats.join(', ')}.`);
  }
  return format ?? 'text';
}

function limitOf(given = `${DEFAULT_LIMIT}`): number {
  const limit = Number(given);
  if (/^\d+$/.test(given) && limit >= 1 && limit <= MAX_LIMIT) return limit;
  throw new Error(`--limit needs a whole number from 1 to ${MAX_LIMIT}.`);
}
