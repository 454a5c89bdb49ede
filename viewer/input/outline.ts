import type { Group } from './formats/span.js';
import { rememberingJson } from './json.js';

const MAX_DEPTH = 32;
const SCOPE_KEY = /^(?:scope|instrumentation_?library)_?spans$/i;

const shared = rememberingJson((json) => json);

/** An object to be cut out of a document. */
export type Item =
  | { readonly is: 'span'; readonly group: Group; readonly isOtlp: boolean }
  | { readonly is: 'context'; readonly group: Group };

/**
 * Knows which objects matter by the keys that lead to them, so any wrapper around these two shapes will do:
 *
 *     { "resource": {…}, "scopeSpans": [ { "spans": [ {…} ] } ] }
 *     { "spans": [ {…} ], "processes": {…} }
 */
export class Outline {
  /** By depth. An object in an array has the empty key. */
  readonly #keys: string[] = [];
  readonly #isArray: boolean[] = [];
  readonly #groups: (Group | undefined)[] = [];

  /** Hears of each bracket that opens outside an item, with the last string before it. */
  open(depth: number, isArray: boolean, lastString: string): Item | undefined {
    if (depth > MAX_DEPTH) return undefined;
    const key = depth === 1 || this.#isArray[depth - 1] ? '' : lastString;
    this.#keys[depth] = key;
    this.#isArray[depth] = isArray;
    this.#groups[depth] = undefined;
    if (isArray) return undefined;
    if (key === 'resource' || key === 'processes') return { is: 'context', group: this.#groupAt(depth - 1) };
    if (this.#keys[depth - 1] !== 'spans' || !this.#isArray[depth - 1]) return undefined;
    const isOtlp = SCOPE_KEY.test(this.#keys[depth - 3] ?? '');
    return { is: 'span', group: this.#groupAt(depth - (isOtlp ? 4 : 2)), isOtlp };
  }

  setContext(group: Group, json: string): void {
    group.context = shared(json);
  }

  #groupAt(depth: number): Group {
    this.#groups[depth] ??= { context: undefined };
    return this.#groups[depth];
  }
}
