import { extname } from 'node:path';
import { parseArgs } from 'node:util';
import { messageOf } from '../lib/support/guard.js';
import type { Query } from './analysis/search.js';
import type { Condition } from './find/condition.js';
import { conditionsOf } from './find/flags.js';
import { DEFAULT_LIMIT } from './help.js';
import { type Zone, zoneNamed } from './input/labels/zones.js';
import { Failure } from './terminal.js';

const MAX_LIMIT = 10_000;
const WHOLE_NUMBER = /^\d+$/;

const OPTIONS = {
  trace: { type: 'string' },
  failed: { type: 'boolean' },
  service: { type: 'string' },
  name: { type: 'string' },
  follow: { type: 'boolean', short: 'f' },
  where: { type: 'string', multiple: true },
  level: { type: 'string' },
  since: { type: 'string' },
  until: { type: 'string' },
  limit: { type: 'string' },
  zone: { type: 'string' },
  format: { type: 'string' },
  out: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean' },
} as const;

/** Each command's formats, and the flags that not every command has. */
const COMMANDS = {
  show: { formats: ['text', 'csv', 'json', 'html'], flags: ['trace', 'failed', 'service', 'name', 'limit'] },
  logs: { formats: ['text', 'json', 'html'], flags: ['trace', 'follow'] },
  find: { formats: ['text', 'json'], flags: ['where', 'level', 'since', 'until', 'limit'] },
} as const;

type Name = keyof typeof COMMANDS;
type Flags = ReturnType<typeof parseArgs<{ options: typeof OPTIONS }>>['values'];

export type Format = (typeof COMMANDS.show.formats)[number];

interface Command {
  readonly files: readonly string[];
  readonly zone: Zone | undefined;
  readonly format: Format;
  readonly out: string | undefined;
}

export interface ShowCommand extends Command, Query {
  readonly name: 'show';
}

export interface LogsCommand extends Command {
  readonly name: 'logs';
  readonly trace: string;
  readonly follow: boolean;
}

export interface FindCommand extends Command {
  readonly name: 'find';
  readonly conditions: readonly Condition[];
  readonly limit: number;
}

export function parseArguments(args: string[]): ShowCommand | LogsCommand | FindCommand | 'help' | 'version' {
  try {
    const { values, positionals } = parseArgs({
      args: withOffsetsJoined(args),
      options: OPTIONS,
      allowPositionals: true,
    });
    const [name, ...files] = positionals;
    if (values.help || name === 'help') return 'help';
    if (values.version) return 'version';
    if (!isName(name))
      throw new Error(`${name ? `Unknown command '${name}'. ` : ''}The command is show, logs or find.`);
    if (files.length === 0) throw new Error('Name at least one file, or - for standard input.');
    refuseFlagsOfOthers(name, values);

    const out = values.out === '-' ? undefined : values.out;
    const format = formatOf(COMMANDS[name].formats, values.format, out);
    const zoneName = textOf(values, 'zone');
    const zone = zoneName === undefined ? undefined : zoneNamed(zoneName);
    const common = { files: [...new Set(files)], zone, format, out };
    return { show: showCommand, logs: logsCommand, find: findCommand }[name](common, values);
  } catch (error) {
    throw new Failure(`${messageOf(error).replaceAll('\n', ' ')} See throughline --help for usage.`, 2);
  }
}

function showCommand(common: Command, flags: Flags): ShowCommand {
  return {
    name: 'show',
    ...common,
    trace: textOf(flags, 'trace'),
    failed: flags.failed ?? false,
    service: textOf(flags, 'service'),
    spanName: textOf(flags, 'name'),
    limit: limitOf(flags.limit),
  };
}

function logsCommand(common: Command, flags: Flags): LogsCommand {
  const trace = textOf(flags, 'trace');
  if (trace === undefined) throw new Error('logs needs --trace ID. Without an ID, there is throughline find.');
  if (flags.follow && common.format === 'html') throw new Error('--follow prints text or JSON, and makes no page.');
  return { name: 'logs', ...common, trace, follow: flags.follow ?? false };
}

function findCommand(common: Command, flags: Flags): FindCommand {
  const [level, since, until] = (['level', 'since', 'until'] as const).map((flag) => textOf(flags, flag));
  const conditions = conditionsOf({ where: flags.where ?? [], level, since, until }, common.zone);
  return { name: 'find', ...common, conditions, limit: limitOf(flags.limit) };
}

/** Node would take the value in `--zone -05:00` or `--since -10m` for a flag. */
function withOffsetsJoined(args: readonly string[]): string[] {
  const takesOffset = /^--(?:zone|since|until)$/;
  const isNegative = /^-\d/;
  const joined: string[] = [];
  for (const arg of args) {
    if (isNegative.test(arg) && takesOffset.test(joined.at(-1) ?? '')) joined.push(`${joined.pop()}=${arg}`);
    else joined.push(arg);
  }
  return joined;
}

const isName = (name: string | undefined): name is Name => name !== undefined && Object.hasOwn(COMMANDS, name);

function refuseFlagsOfOthers(name: Name, flags: Flags): void {
  for (const flag of Object.keys(flags)) {
    const owners = Object.entries(COMMANDS)
      .filter(([, command]) => command.flags.some((own) => own === flag))
      .map(([owner]) => owner);
    if (owners.length === 0 || owners.includes(name)) continue;
    throw new Error(`--${flag} is a flag of ${owners.join(' and ')}, not of ${name}.`);
  }
}

function textOf(
  flags: Flags,
  flag: 'trace' | 'service' | 'name' | 'level' | 'since' | 'until' | 'zone',
): string | undefined {
  const text = flags[flag]?.trim();
  if (text === '') throw new Error(`--${flag} needs a value.`);
  return text;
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
  if (WHOLE_NUMBER.test(given) && limit >= 1 && limit <= MAX_LIMIT) return limit;
  throw new Error(`--limit needs a whole number from 1 to ${MAX_LIMIT}.`);
}
