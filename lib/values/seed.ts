import { type ErrorHandler, guard, isThenable } from '../support/guard.js';
import { show } from '../support/options.js';

export type SeedValue = string | number | Uint8Array | readonly (string | Uint8Array)[] | null | undefined;

/**
 * Where a new lifecycle takes its values from: a function from name to value, a record (a snapshot, a carrier,
 * a headers object), a list of records, or anything with `get`, such as `Headers`. What it lacks is generated.
 */
export type Seed<N extends string = string> =
  | ((name: N) => SeedValue)
  | Readonly<Record<string, unknown>>
  | readonly Readonly<Record<string, unknown>>[]
  | { get(name: string): unknown };

/** A seed in the shape of Node's `req.headers`, which is the one shape the rest of the library reads. */
export type LowerCaseHeaders = Readonly<Record<string, unknown>>;

/** Reads `names` from a seed, without regard to case. A seed that fails gives what it could. */
export function readSeed(seed: unknown, names: readonly string[], report: ErrorHandler): LowerCaseHeaders | undefined {
  if (seed === undefined || seed === null) return undefined;
  const lookUp = guard(report, () => lookUpIn(seed));
  if (lookUp === undefined) return undefined;
  const headers: Record<string, unknown> = Object.create(null);
  for (const name of names) headers[name.toLowerCase()] = guard(report, () => lookUp(name));
  return headers;
}

function lookUpIn(seed: NonNullable<unknown>): (name: string) => unknown {
  // A function may be `(name) => req.headers[name]`, which knows lower case only.
  if (typeof seed === 'function') {
    return (name) => seed(name) ?? (name === name.toLowerCase() ? undefined : seed(name.toLowerCase()));
  }
  if (typeof seed !== 'object') {
    throw new TypeError(`A seed must be a record or a function, but is ${show(seed)}. Values were generated.`);
  }
  if (isThenable(seed)) throw new TypeError('A seed must not be a promise: await it first. It was ignored.');
  if (!(seed instanceof Map) && 'get' in seed && typeof seed.get === 'function') {
    return lookUpIn(seed.get.bind(seed));
  }
  const values = new Map<string, unknown>();
  for (const [key, value] of entriesOf(seed)) {
    const name = String(key).toLowerCase();
    values.set(name, values.has(name) ? [values.get(name), value].flat() : value);
  }
  return (name) => values.get(name.toLowerCase());
}

function entriesOf(seed: object): Iterable<[unknown, unknown]> {
  if (seed instanceof Map) return seed;
  // The clients built on librdkafka hand over a list with one object for each header.
  return Array.isArray(seed) ? seed.flatMap((item) => Object.entries(item ?? {})) : Object.entries(seed);
}
