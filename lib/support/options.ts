import { inspect } from 'node:util';
import { describeOtherCopy } from './other-copy.js';

/** What a setting must be, in words for the error message and as a test. */
export interface Rule {
  readonly expected: string;
  test(value: unknown): boolean;
}

export const rule = (expected: string, test: (value: unknown) => boolean): Rule => ({ expected, test });

export const aBoolean: Rule = rule('true or false', (value) => typeof value === 'boolean');
export const aFunction: Rule = rule('a function', (value) => typeof value === 'function');
export const aName: Rule = rule('a non-empty string', (value) => typeof value === 'string' && value !== '');
export const aCount: Rule = rule('a whole number above 0', (value) => Number.isInteger(value) && Number(value) > 0);
export const anObject: Rule = rule(
  'an object',
  (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
);

export const either = (...rules: Rule[]): Rule =>
  rule(rules.map(({ expected }) => expected).join(', or '), (value) => rules.some(({ test }) => test(value)));

export const aListOf = (item: Rule): Rule =>
  rule(`an array, each item ${item.expected}`, (value) => Array.isArray(value) && value.every(item.test));

export const withMethods = (expected: string, ...methods: string[]): Rule =>
  rule(expected, (value) =>
    methods.every((method) => typeof (value as Record<string, unknown> | null | undefined)?.[method] === 'function'),
  );

export function check(subject: string, value: unknown, { expected, test }: Rule): void {
  if (!test(value)) throw new TypeError(`${subject} must be ${expected}, but is ${show(value)}.`);
}

/** Throws for an unknown option as well as a wrong one: a misspelt `hosts` would send IDs everywhere. */
export function checkOptions(caller: string, options: unknown, rules: Readonly<Record<string, Rule>>): void {
  check(`${caller}: options`, options, anObject);
  for (const [key, value] of Object.entries(options as object)) {
    const known = Object.hasOwn(rules, key) ? rules[key] : undefined;
    if (known === undefined) {
      throw new TypeError(`${caller}: unknown option ${show(key)}. The options are ${Object.keys(rules).join(', ')}.`);
    }
    if (value !== undefined) check(`${caller}: ${key}`, value, known);
  }
}

export function show(value: unknown): string {
  const options = { depth: 0, maxStringLength: 80, maxArrayLength: 10, breakLength: Infinity };
  return describeOtherCopy(value) ?? inspect(value, options).slice(0, 200);
}
