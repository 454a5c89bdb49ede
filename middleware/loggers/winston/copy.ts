import { isDeepStrictEqual, types } from 'node:util';
import { shared } from '../../../lib/support/shared.js';

type Fields = Record<string | symbol, unknown>;
type Member = (this: object, ...args: unknown[]) => unknown;

const originals = shared('winston.originals', () => new WeakMap<object, object>());
const bridges = shared('winston.bridges', () => new WeakMap<object, object>());

/** A copy of a log entry, of the same kind and class, for the formats to change. */
export function copyOf<Entry extends object>(entry: Entry, omitted?: symbol): Entry {
  const prototype = Object.getPrototypeOf(entry);
  const simple = prototype === Object.prototype ? simpleCopyOf(entry as Fields, omitted) : undefined;
  if (simple !== undefined) return simple as Entry;

  const copy = Object.setPrototypeOf(shellOf(entry), prototype && bridgeTo(prototype));
  originals().set(copy, originals().get(entry) ?? entry);
  // Hidden properties too: an Error keeps its message and stack that way, and `format.errors` looks for them.
  for (const key of Reflect.ownKeys(entry).filter((name) => name !== omitted)) {
    const own = Object.getOwnPropertyDescriptor(entry, key) as PropertyDescriptor;
    Reflect.defineProperty(copy, key, 'value' in own ? { ...own, configurable: true } : lazily(entry, key, own));
  }
  return copy;
}

/** The quick way, for an entry like those that winston makes: nothing hidden, and nothing that throws. */
function simpleCopyOf(entry: Fields, omitted: symbol | undefined): Fields | undefined {
  if (Object.getOwnPropertyNames(entry).length !== Object.keys(entry).length) return undefined;
  if (Object.hasOwn(entry, '__proto__')) return undefined;
  try {
    // A spread copy, or a `delete`, leaves V8 with an object that doubles the cost of the whole line.
    if (omitted === undefined) return Object.assign({}, entry);
    const { [omitted]: _, ...rest } = entry;
    return rest;
  } catch {
    return undefined;
  }
}

/** `inspect`, `structuredClone` and JSON go by what an object was made as, not by its prototype. */
function shellOf(entry: object): object {
  if (Array.isArray(entry)) return new Array(entry.length);
  if (types.isMap(entry)) return new Map(entry);
  if (types.isSet(entry)) return new Set(entry);
  if (types.isDate(entry)) return new Date(entry);
  if (types.isRegExp(entry)) return new RegExp(entry);
  if (!types.isNativeError(entry)) return {};
  const error = new Error();
  delete error.stack;
  return error;
}

/** A getter may be costly or throw, so it is called only if a format reads it. */
function lazily(entry: object, key: string | symbol, own: PropertyDescriptor): PropertyDescriptor {
  const { enumerable } = own;
  function set(this: object, value: unknown): void {
    Object.defineProperty(this, key, { value, enumerable, writable: true, configurable: true });
  }
  return { enumerable, configurable: true, get: () => Reflect.get(entry, key), set: own.set && set };
}

/** Private state cannot be copied, so between a copy and its class stands a prototype that can turn to the original. */
function bridgeTo(prototype: object): object {
  const known = bridges().get(prototype);
  if (known !== undefined) return known;
  const members: PropertyDescriptorMap = Object.create(null);
  const isShared = (owner: object | null): boolean => !owner || owner === Object.prototype || owner === Error.prototype;
  for (let owner = prototype; !isShared(owner); owner = Object.getPrototypeOf(owner)) {
    for (const key of Reflect.ownKeys(owner).filter((name) => name !== 'constructor' && !(name in members))) {
      const member = Object.getOwnPropertyDescriptor(owner, key) as PropertyDescriptor;
      for (const part of ['value', 'get', 'set'] as const) {
        if (typeof member[part] === 'function')
          member[part] = bridged(member[part], part === 'get' || key === 'toJSON');
      }
      members[key] = member;
    }
  }
  const hasCode = Reflect.ownKeys(members).some((key) => typeof members[key]?.value !== 'string');
  const bridge = hasCode ? Object.create(prototype, members) : prototype;
  bridges().set(prototype, bridge).set(bridge, bridge);
  return bridge;
}

/** On a copy, a `#field` throws a TypeError. State in a WeakMap is just missing, as an untouched copy then shows. */
function bridged(member: Member, onlyReads: boolean): Member {
  return function (...args) {
    const original = originals().get(this);
    if (original === undefined) return member.apply(this, args);
    try {
      const result = member.apply(this, args);
      if (!onlyReads || !hasGaps(result)) return result;
      if (isDeepStrictEqual(member.apply(copyOf(original), args), member.apply(original, args))) return result;
    } catch (error) {
      if (Object(error).name !== 'TypeError') throw error;
    }
    const result = member.apply(original, args);
    return onlyReads && isRecord(result) ? withChanges(result, original as Fields, this as Fields) : result;
  };
}

const isRecord = (value: unknown): value is Fields => Object(value).constructor === Object && value != null;
const hasGaps = (value: unknown): boolean => (isRecord(value) ? Object.values(value) : [value]).includes(undefined);

/** What the original says of itself, with what formats have since changed, removed or added on the copy. */
function withChanges(said: Fields, original: Fields, copy: Fields): Fields {
  const result = { ...said };
  const saysAll = Reflect.ownKeys({ ...original }).every((key) => key in said);
  for (const key of Object.keys({ ...said, ...(saysAll && copy) })) {
    if (copy[key] === original[key] || said[key] !== original[key]) continue;
    if (key in copy) result[key] = copy[key];
    else delete result[key];
  }
  return result;
}
