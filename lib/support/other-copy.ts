import { type InspectOptions, inspect } from 'node:util';
import { shareClass, sharedSymbol } from './shared.js';

/* A tracer or spans of a copy that cannot work with this one are refused, with a message that names the cause. */

/** Each kind, with a method that every release has given it. */
const KINDS = { Tracer: 'tryPreserve', Spans: 'withReporter' } as const;
type Kind = keyof typeof KINDS;

/** Early releases cut what they show of a value at 200 characters. */
const describe = (kind: Kind): string =>
  `a ${kind} object of another copy of throughline. There are two copies, of releases that cannot work together: ` +
  'find them with `npm ls throughline`, and install the same release for both';

export function describeOtherCopy(value: unknown): string | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  const kinds = Object.keys(KINDS) as Kind[];
  const kind = kinds.find((name) => KINDS[name] in value && !(sharedSymbol(name) in value));
  return kind && describe(kind);
}

/** Lets the copies that can work with an instance know it, and makes those that cannot say why. */
export function introduce(Class: { readonly prototype: object }, kind: Kind): void {
  shareClass(Class, sharedSymbol(kind));
  Object.defineProperty(Class.prototype, inspect.custom, {
    value(this: object, _depth: number, options: InspectOptions): unknown {
      return isEarlyRefusal(options) ? describe(kind) : this;
    },
  });
}

/** The releases that know nothing of copies put an argument into their error with these very options. */
function isEarlyRefusal({ depth, maxStringLength, maxArrayLength }: InspectOptions): boolean {
  return depth === 0 && maxStringLength === 80 && maxArrayLength === 8;
}
