import type { HeaderStore } from './outbound.js';

/** Headers as an object's own keys, in any case. Also for `AxiosHeaders`, whose early `set` ignores names with digits. */
export class PlainHeaders implements HeaderStore {
  constructor(private readonly headers: Record<string, unknown>) {}

  get(name: string): unknown {
    const key = this.#keyFor(name);
    return key === undefined ? undefined : this.headers[key];
  }

  has(name: string): boolean {
    return this.get(name) !== undefined;
  }

  set(name: string, value: string): void {
    this.headers[this.#keyFor(name) ?? name] = value;
  }

  delete(name: string): void {
    delete this.headers[this.#keyFor(name) ?? name];
  }

  #keyFor(name: string): string | undefined {
    return Object.keys(this.headers).find((key) => isSameName(key, name));
  }
}

export function isSameName(one: string, other: string): boolean {
  return one.length === other.length && one.toLowerCase() === other.toLowerCase();
}
