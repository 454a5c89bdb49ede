import { Ids, traceIdIn } from '../input/ids.js';
import { type Pair, pairsOf } from './pairs.js';
import { bareIdOf, canBeId, requestIdsOf } from './request-ids.js';
import { namesInSpans } from './span-names.js';
import type { LogLine } from './trace.js';

/** How many trace IDs one request may lead to. A retry has a new one. */
export const MAX_TRACES = 100;
const MAX_KEYS = 10;
const ALL_ZEROS = /^0+$/;

/**
 * Decides, one entry at a time, which are of one request: those with its ID, and those that have only a trace ID that
 * has stood beside it, in an entry or a span.
 */
export class OneRequest {
  /** It has stood beside more trace IDs than are followed. */
  hasTooManyTraces = false;
  readonly #traceIds = new Set<string>();
  /** Where its ID has stood. Another value in that place is another request's ID, whatever the key is called. */
  readonly #keys = new Set<string>();
  #standsBare = false;
  #ids: Ids | undefined;

  constructor(readonly id: string) {}

  /** What to search for. It is another object once a trace ID has been learned. */
  get ids(): Ids {
    this.#ids ??= new Ids([this.id, ...this.#traceIds], (text) => this.#learnFromSpans(text));
    return this.#ids;
  }

  /** Whether an entry is the request's. `found` are those of `ids` that it has. */
  takes(line: LogLine, found: readonly string[]): boolean {
    if (found.length === 0) return false;
    const pairs = pairsOf(line);
    const { names, traceId } = requestIdsOf(line, pairs);
    if (found.includes(this.id)) {
      // An entry of another request may mention this one, and so may a link from another trace.
      const isOwn = names.includes(this.id) || (names.length === 0 && !this.#isTraceId);
      if (isOwn) this.#learn(line, pairs, traceId);
      return true;
    }
    const isOfOtherTrace = traceId !== undefined && !found.some((id) => isSameTrace(id, traceId));
    const inItsPlace = pairs
      .filter(({ key, value }) => this.#keys.has(key) && canBeId(value))
      .map(({ value }) => value);
    const others = [...names, ...inItsPlace, this.#standsBare ? bareIdOf(line) : undefined];
    return !isOfOtherTrace && others.every((id) => id === undefined || this.#traceIds.has(id));
  }

  #learnFromSpans(text: string): void {
    for (const { name, traceId } of namesInSpans(text)) if (name === this.id) this.#follow(traceId);
  }

  #follow(traceId: string): void {
    if (this.#traceIds.has(traceId) || isSameTrace(traceId, this.id) || ALL_ZEROS.test(traceId)) return;
    if (this.#traceIds.size >= MAX_TRACES) {
      this.hasTooManyTraces = true;
      return;
    }
    this.#traceIds.add(traceId);
    this.#ids = undefined;
  }

  get #isTraceId(): boolean {
    return traceIdIn(this.id) !== undefined && this.id.length >= 32;
  }

  #learn(line: LogLine, pairs: readonly Pair[], traceId: string | undefined): void {
    for (const { key, value, mayBeProse } of pairs) {
      if (value === this.id && !mayBeProse && this.#keys.size < MAX_KEYS) this.#keys.add(key);
    }
    this.#standsBare ||= bareIdOf(line) === this.id;
    if (traceId !== undefined) this.#follow(traceId);
  }
}

const isSameTrace = (a: string, b: string): boolean => (traceIdIn(a) ?? a) === (traceIdIn(b) ?? b);
