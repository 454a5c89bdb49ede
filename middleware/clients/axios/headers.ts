import type { HeaderStore } from '../core/outbound.js';

/** Over a redirect's plain headers, and over `AxiosHeaders` too, whose early `set` ignores names with digits. */
export function storeOver(headers: Record<string, unknown>): HeaderStore {
  const keyFor = (name: string): string =>
    Object.keys(headers).find((key) => key.toLowerCase() === name.toLowerCase()) ?? name;
  return {
    get: (name) => headers[keyFor(name)],
    has: (name) => Object.hasOwn(headers, keyFor(name)) && headers[keyFor(name)] !== undefined,
    set: (name, value) => Reflect.set(headers, keyFor(name), value),
    delete: (name) => Reflect.deleteProperty(headers, keyFor(name)),
  };
}
