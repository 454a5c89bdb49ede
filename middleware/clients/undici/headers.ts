import type { HeaderStore } from '../core/outbound.js';
import { isSameName, PlainHeaders } from '../core/plain-headers.js';

export interface HeadersCopy {
  readonly store: HeaderStore;
  /** In the form that was given, since other interceptors do not understand them all. */
  result(): unknown;
}

type Pair = [name: unknown, value: unknown];

/** undici takes an object, a flat list, or an iterable of pairs. `undefined` for anything else. */
export function copyOfHeaders(given: unknown): HeadersCopy | undefined {
  if (given !== undefined && typeof given !== 'object') return undefined;
  if (Array.isArray(given)) {
    if (given.length % 2 === 1) return undefined;
    const pairs = Array.from({ length: given.length / 2 }, (_, index) => given.slice(2 * index, 2 * index + 2) as Pair);
    return { store: storeOver(pairs), result: () => pairs.flat() };
  }
  if (given && Symbol.iterator in given) {
    const pairs = [...(given as Iterable<Pair>)];
    return { store: storeOver(pairs), result: () => ({ [Symbol.iterator]: () => pairs.values() }) };
  }
  const copy = { ...given };
  return { store: new PlainHeaders(copy), result: () => copy };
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
