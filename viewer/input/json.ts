import { remembering } from './remembering.js';

export type Json = Readonly<Record<string, unknown>>;

const MAX_REMEMBERED = 1000;
const LONG_INTEGER = /[:,[]\s*-?\d{16}/;
const STRING_OR_LONG_INTEGER = /"[^"\\]*(?:\\.[^"\\]*)*"|(?<![\d.])-?\d{16,}(?![\d.eE])/g;
const MAX_REWRITTEN = 1_000_000;

/** Keeps the digits of a 64-bit ID, which a number would round, as text. `undefined` if it is not JSON. */
export function parseExactly(json: string): unknown {
  const mayRound = json.length <= MAX_REWRITTEN && LONG_INTEGER.test(json);
  const quoted = (token: string): string => (token.startsWith('"') ? token : `"${token}"`);
  try {
    return JSON.parse(mayRound ? json.replace(STRING_OR_LONG_INTEGER, quoted) : json);
  } catch {
    return undefined;
  }
}

export function isObject(value: unknown): value is Json {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Empty for anything but an object. */
export function parseObject(json: string): Json {
  try {
    return objectOf(JSON.parse(json));
  } catch {
    return {};
  }
}

export function objectOf(value: unknown): Json {
  return typeof value === 'object' && value !== null ? (value as Json) : {};
}

export function listOf(value: unknown): Json[] {
  return Array.isArray(value) ? value.map(objectOf) : [];
}

/** `undefined` for an empty string too. */
export function stringOf(value: unknown): string | undefined {
  return typeof value === 'string' && value !== '' ? value : undefined;
}

export function textOf(value: unknown): string {
  try {
    return typeof value === 'object' ? JSON.stringify(value) : String(value);
  } catch {
    return '(too deeply nested)';
  }
}

/** Gives the same result for the same text, so that what a file repeats for each span is held once. */
export function rememberingJson<Result>(read: (json: string) => Result): (json: string) => Result {
  return remembering(read, MAX_REMEMBERED);
}
