// On its way through a pipeline, an enum turns into its name or its number, and a number or a boolean into a string.
import { SPAN_KINDS, type SpanKind } from '../../../lib/spans/model/parts.js';

const ENUM_PREFIX = /^(?:span_?kind|status_?code)[_.]?/;
const STATUS_CODES = ['unset', 'ok', 'error'];
const OTLP_KINDS = [undefined, ...SPAN_KINDS];

export function numberOf(value: unknown): number | undefined {
  const number = typeof value === 'string' && value.trim() !== '' ? Number(value) : value;
  return typeof number === 'number' && Number.isFinite(number) ? number : undefined;
}

/** The member that `2`, `"2"`, `"SERVER"` or `"SPAN_KIND_SERVER"` stands for. `names` are in order of their numbers. */
export function memberOf<Name extends string>(value: unknown, names: readonly (Name | undefined)[]): Name | undefined {
  const number = numberOf(value);
  if (number !== undefined) return names[number];
  const word = typeof value === 'string' ? value.toLowerCase().replace(ENUM_PREFIX, '') : undefined;
  return names.find((name) => name === word);
}

export const isTrue = (value: unknown): boolean => value === true || memberOf(value, ['false', 'true']) === 'true';

export const isErrorStatus = (code: unknown): boolean => memberOf(code, STATUS_CODES) === 'error';

export const kindOf = (value: unknown): SpanKind | undefined => memberOf(value, OTLP_KINDS);
