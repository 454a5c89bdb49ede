type Fields = Record<string | symbol, unknown>;

const originals = new WeakMap<object, object>();
const bridges = new WeakMap<object, object>();

/** A copy of a log entry that formats cannot tell from the original, whatever its class. */
export function copyOf<Entry extends object>(entry: Entry): Entry {
  const prototype = Object.getPrototypeOf(entry);
  const simple = prototype === Object.prototype ? simpleCopyOf(entry) : undefined;
  if (simple !== undefined) return simple;

  const copy = Object.create(prototype === null || prototype === Object.prototype ? prototype : bridgeTo(prototype));
  originals.set(copy, originals.get(entry) ?? entry);
  // Hidden properties too: an Error keeps its message and stack that way, and `format.errors` looks for them.
  for (const key of Reflect.ownKeys(entry)) {
    const own = Object.getOwnPropertyDescriptor(entry, key) as PropertyDescriptor;
    Object.defineProperty(copy, key, 'value' in own ? { ...own, configurable: true } : lazily(entry, key, own));
  }
  return copy;
}

/** The quick way, for an entry like those that winston makes: nothing hidden, and nothing that throws. */
function simpleCopyOf<Entry extends object>(entry: Entry): Entry | undefined {
  if (Object.getOwnPropertyNames(entry).length !== Object.keys(entry).length) return undefined;
  if (Object.hasOwn(entry, '__proto__')) return undefined;
  try {
    // V8 shares no hidden classes between spread copies, which then doubles the cost of the whole line.
    return Object.assign({}, entry);
  } catch {
    return undefined;
  }
}

/** A getter may be costly or throw, so it is called only if a format reads it. */
function lazily(entry: object, key: string | symbol, { enumerable }: PropertyDescriptor): PropertyDescriptor {
  return {
    enumerable,
    configurable: true,
    get: () => Reflect.get(entry, key),
    set(this: object, value: unknown) {
      Object.defineProperty(this, key, { value, enumerable, writable: true, configurable: true });
    },
  };
}

/** Private state cannot be copied, so between a copy and its class stands a prototype that turns to the original. */
function bridgeTo(prototype: object): object {
  const known = bridges.get(prototype);
  if (known !== undefined) return known;
  const bridge = Object.create(prototype);
  const seen = new Set<string | symbol>(['constructor']);
  for (let owner = prototype; owner !== null && owner !== Object.prototype; owner = Object.getPrototypeOf(owner)) {
    for (const key of Reflect.ownKeys(owner).filter((name) => !seen.has(name))) {
      seen.add(key);
      const member = Object.getOwnPropertyDescriptor(owner, key) as PropertyDescriptor;
      const { value, get, set } = member;
      if (typeof value === 'function') Object.defineProperty(bridge, key, { ...member, value: onOriginal(value) });
      else if (get || set)
        Object.defineProperty(bridge, key, { ...member, get: get && onOriginal(get), set: set && onOriginal(set) });
    }
  }
  bridges.set(prototype, bridge).set(bridge, bridge);
  return bridge;
}

/** For the length of the call the original wears the copy's fields, so that a `toJSON` sees what formats have changed. */
function onOriginal(member: (...args: never[]) => unknown): (...args: unknown[]) => unknown {
  return function (this: Fields, ...args) {
    const original = originals.get(this);
    if (original === undefined) return Reflect.apply(member, this, args);
    const before = Object.getOwnPropertyDescriptors(original) as Record<string | symbol, PropertyDescriptor>;
    const lent = [...new Set([...Reflect.ownKeys(this), ...Reflect.ownKeys(before)])].filter((key) => {
      const own = Object.getOwnPropertyDescriptor(this, key);
      if (own === undefined) return Reflect.deleteProperty(original, key);
      return 'value' in own && Reflect.defineProperty(original, key, own);
    });
    try {
      return Reflect.apply(member, original, args);
    } finally {
      for (const key of lent) {
        if (Object.hasOwn(before, key)) Reflect.defineProperty(original, key, before[key] as PropertyDescriptor);
        else Reflect.deleteProperty(original, key);
      }
    }
  };
}
