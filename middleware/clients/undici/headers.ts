import { types } from 'node:util';
import type { HeaderStore } from '../core/outbound.js';
import { isSameName, PlainHeaders } from '../core/plain-headers.js';

export interface HeadersCopy {
  readonly store: HeaderStore;
  /** In the form that was given, since other interceptors do not understand them all. */
  result(): unknown;
}

type Pair = [name: unknown, value: unknown];

/** `undefined` for what is malformed, which is for undici to refuse. */
export function copyOfHeaders(given: unknown): HeadersCopy | undefined {
  if (given !== undefined && typeof given !== 'object') return undefined;
  if (Array.isArray(given) && !Array.isArray(given[0])) {
    if (given.length % 2 === 1) return undefined;
    const pairs = pairsOf(given);
    return { store: storeOver(pairs), result: () => pairs.flat() };
  }
  if (given && isIterable(given)) return copyOfIterable(given);
  const copy = { ...given };
  return { store: new PlainHeaders(copy), result: () => copy };
}

export function pairsOf(flat: readonly unknown[]): Pair[] {
  const pairs: Pair[] = [];
  for (let index = 0; index < flat.length; index += 2) pairs.push([flat[index], flat[index + 1]]);
  return pairs;
}

/** Like undici, this does not count an iterator that someone has put on `Object.prototype`. */
function isIterable(given: object): given is Iterable<Pair> {
  const iterator = Reflect.get(given, Symbol.iterator);
  return typeof iterator === 'function' && iterator !== Reflect.get(Object.prototype, Symbol.iterator);
}

function copyOfIterable(given: Iterable<Pair>): HeadersCopy {
  // By tag, because the undici package has a class of its own.
  if (Reflect.get(given, Symbol.toStringTag) === 'Headers') {
    const copy = new (given.constructor as typeof Headers)(given as Headers);
    return { store: copy, result: () => copy };
  }
  const pairs = [...given];
  const store = storeOver(pairs);
  if (Array.isArray(given)) return { store, result: () => pairs };
  if (types.isMap(given)) return { store, result: () => new Map(pairs) };
  // A MockAgent looks a header up with `get`, or else among the properties.
  const lookUp = 'get' in given ? { get: store.get } : undefined;
  return { store, result: () => ({ ...given, ...lookUp, [Symbol.iterator]: () => pairs.values() }) };
}

function storeOver(pairs: Pair[]): HeaderStore {
  const indexOf = (name: string): number =>
    pairs.findIndex((pair) => isSameName(String(pair?.[0]), name) && pair[1] !== undefined);
  return {
    get: (name) => pairs[indexOf(name)]?.[1],
    has: (name) => indexOf(name) !== -1,
    set: (name, value) => pairs.push([name, value]),
    delete: (name) => indexOf(name) !== -1 && pairs.splice(indexOf(name), 1),
  };
}
