import { stripVTControlCharacters } from 'node:util';

/** Every level that comes out, on pino's scale. */
const RANKS = new Map(
  Object.entries({
    silly: 5,
    trace: 10,
    debug: 20,
    verbose: 23,
    http: 26,
    info: 30,
    notice: 35,
    warn: 40,
    error: 50,
    critical: 55,
    fatal: 60,
    panic: 60,
    alert: 65,
    emergency: 70,
  }),
);

/** How else loggers, databases and log backends spell them. */
const SPELLINGS = {
  trace: 'trc trce finer finest',
  debug: 'dbg dbug debu fine config debug1 debug2 debug3 debug4 debug5',
  verbose: 'vrb',
  info: 'inf information informational log note system success ok',
  warn: 'wrn warning',
  error: 'err erro eror fail severe',
  critical: 'crit dpanic',
  fatal: 'ftl fata',
  panic: 'pnc pani',
  emergency: 'emerg',
};

const NAMES = new Map([
  ...[...RANKS.keys()].map((level) => [level, level] as const),
  ...Object.entries(SPELLINGS).flatMap(([level, words]) => words.split(' ').map((word) => [word, level] as const)),
]);

/** The levels to offer a user, from the least. */
export const MAIN_LEVELS: readonly string[] = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'];

/** What a number means, which depends on who wrote it. */
export type Scale = (number: number) => string | undefined;

const SYSLOG = ['emergency', 'alert', 'critical', 'error', 'warn', 'notice', 'info', 'debug'];
const GOOGLE = [undefined, 'debug', 'info', 'notice', 'warn', 'error', 'critical', 'alert', 'emergency'];

export const SCALES = {
  pino: (number) => MAIN_LEVELS[number / 10 - 1],
  syslog: (number) => SYSLOG[number],
  python: (number) => ['debug', 'info', 'warn', 'error', 'critical'][number / 10 - 1],
  azure: (number) => ['verbose', 'info', 'warn', 'error', 'critical'][number],
  dotnet: (number) => ['trace', 'debug', 'info', 'warn', 'error', 'critical'][number],
  otlp: (number) => MAIN_LEVELS[Math.floor((number - 1) / 4)],
  /** Google counts in hundreds. */
  severity: (number) => GOOGLE[number / 100] ?? SYSLOG[number],
} satisfies Record<string, Scale>;

/** A column with empty cells comes back from a script as `3.0`. */
const WHOLE_NUMBER = /^\d+(?:\.0+)?(?:e\+\d+)?$/;
/** OTLP's `WARN2` and `SEVERITY_NUMBER_WARN`, and slog's `INFO+2`. */
const DECORATION = /^severity_number_|[+-]?\d$/g;
/** What a backend puts where it found no level. */
const NO_LEVEL = new Set(['', '-', 'default', 'unknown', 'unspecified']);
const MAX_NAME = 100;

/** The level that a word stands for, in any case. */
export function levelNamed(word: string): string | undefined {
  return NAMES.get(word.toLowerCase());
}

/** Higher is worse. It is 0 for no level, and for one of the user's own that is no number. */
export function rankOf(level: string | undefined): number {
  return level === undefined ? 0 : (RANKS.get(level) ?? (Number(level) || 0));
}

/** From the value of a field. A level of the user's own stays as it is, in lower case. */
export function levelOf(value: unknown, scale: Scale): string | undefined {
  if (typeof value === 'number') return scale(value) ?? String(value);
  if (typeof value !== 'string' || value.length > MAX_NAME) return undefined;
  const known = levelNamed(value);
  if (known !== undefined) return known;
  const name = stripVTControlCharacters(value).trim().toLowerCase();
  if (WHOLE_NUMBER.test(name)) return scale(Number(name)) ?? name;
  const bare = name.replace(DECORATION, '');
  return NO_LEVEL.has(bare) ? undefined : (NAMES.get(bare) ?? name);
}
