import { ask, type ErrorHandler } from '../support/guard.js';
import { type Refusal, Rejection } from './header-value.js';

/** A trace or a field, as far as it has a say in which outside values it takes. */
export interface Taker {
  readonly name: string;
  readonly accept: ((value: string) => boolean) | undefined;
}

/** The value from `source`, if the built-in checks and `accept` both agree. If not, `refusals` gets the reason. */
export function take<Value>(
  { name, accept }: Taker,
  source: string,
  value: Value | Rejection | undefined,
  refusals: Refusal[],
  report: ErrorHandler,
): Value | undefined {
  if (value === undefined) return undefined;
  if (value instanceof Rejection) refusals.push([name, `the value of ${source} ${value.reason}`]);
  else if (accept === undefined || ask(report, 'accept', () => accept(String(value)))) return value;
  else refusals.push([name, `the value of ${source} was refused by accept`]);
  return undefined;
}
