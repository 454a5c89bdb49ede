import { stripVTControlCharacters } from 'node:util';
import { type Json, objectOf, parseObject, stringOf, textOf } from '../json.js';
import { type LogTime, timeOf } from './log-time.js';

const TIME_KEYS = ['time', 'timestamp', '@timestamp', 'ts', 'datetime', 'date'];
const LEVEL_KEYS = ['level', 'log.level', 'severity', 'levelname', 'lvl'];
const MESSAGE_KEYS = ['msg', 'message'];
const SERVICE_KEYS = ['service', 'service.name', 'serviceName', 'service_name', 'app', 'application'];
const LEVEL_NAMES = new Map(
  ['trace', 'debug', 'info', 'warn', 'error', 'fatal'].map((name, at) => [`${at + 1}0`, name]),
);
const STRING_OR_LONG_INTEGER = /"[^"\\]*(?:\\.[^"\\]*)*"|(?<![\d.])-?\d{16,}(?![\d.eE])/g;
const MAX_REWRITTEN = 100_000;

/** What a line says of itself. */
export interface LogRecord {
  readonly time: LogTime | undefined;
  readonly service: string | undefined;
  readonly level: string | undefined;
  readonly message: string;
  readonly fields: Readonly<Record<string, string>>;
}

/** A line of pino, winston, bunyan and their like. `undefined` if it is not a JSON object. */
export function jsonLog(json: string): LogRecord | undefined {
  const rest = new Map(Object.entries(parseExactly(json)));
  if (rest.size === 0) return undefined;

  /** Takes the first of these fields that makes sense out of the rest. */
  function take<Value>(keys: readonly string[], read: (value: unknown) => Value | undefined): Value | undefined {
    for (const key of keys) {
      const given = rest.get(key) ?? undefined;
      const value = given === undefined ? undefined : read(given);
      if (value === undefined) continue;
      if (Object.keys(objectOf(given)).length <= 1 || MESSAGE_KEYS.includes(key)) rest.delete(key);
      return value;
    }
    return undefined;
  }

  // pino and bunyan call the service `name`. In a line of winston, that is the name of an error or a user.
  const hasLoggerName = rest.has('msg') || rest.has('pid') || typeof rest.get('level') === 'number';
  if (typeof rest.get('v') === 'number' && rest.has('hostname')) rest.delete('v');
  return {
    time: take(TIME_KEYS, timeOf),
    service: take(hasLoggerName ? [...SERVICE_KEYS, 'name'] : SERVICE_KEYS, (value) =>
      stringOf(objectOf(value).name ?? value),
    ),
    level: take(LEVEL_KEYS, levelOf),
    message: take(MESSAGE_KEYS, textOf) ?? '',
    fields: Object.fromEntries([...rest].map(([key, value]) => [key, textOf(value)])),
  };
}

export function levelOf(value: unknown): string | undefined {
  if (typeof value !== 'string' && typeof value !== 'number') return undefined;
  const name = stripVTControlCharacters(String(value)).trim().toLowerCase();
  return LEVEL_NAMES.get(name) ?? (name === 'warning' ? 'warn' : name || undefined);
}

/** Keeps the digits of a 64-bit ID, which a number would round. */
function parseExactly(json: string): Json {
  if (!json.startsWith('{')) return {};
  if (json.length > MAX_REWRITTEN) return parseObject(json);
  return parseObject(json.replace(STRING_OR_LONG_INTEGER, (token) => (token.startsWith('"') ? token : `"${token}"`)));
}
