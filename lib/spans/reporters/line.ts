import type { Instrumentation } from '../model/types.js';
import { OUR_SCOPE, scopeKeyOf } from './exported.js';
import { encodeGroup, encodeLine, type ScopeSpans } from './otlp-json.js';
import type { Resource } from './resource.js';

/** Readers of JSON Lines, the Collector among them, limit the length of a line. */
const LINE_BYTES = 256 * 1024;

/** Encoded spans of one service that will be one line of a file. */
export class Line {
  count = 0;
  characters = 0;
  #bytes = 0;
  readonly #groups = new Map<string, ScopeSpans>();

  constructor(readonly service: string) {}

  /** False if there is no room. An empty line takes any span, so a large one stands alone. */
  add(encoded: string, instrumentation: Instrumentation | undefined): boolean {
    const key = instrumentation === undefined ? '' : scopeKeyOf(instrumentation);
    const group = this.#groups.get(key) ?? { scope: instrumentation ?? OUR_SCOPE, spans: [] };
    const needed = Buffer.byteLength(encoded) + (group.spans.length === 0 ? Buffer.byteLength(encodeGroup(group)) : 1);
    if (this.count > 0 && this.#bytes + needed > LINE_BYTES) return false;
    if (group.spans.push(encoded) === 1) this.#groups.set(key, group);
    this.count++;
    this.characters += encoded.length;
    this.#bytes += needed;
    return true;
  }

  encode(resource: Resource): string {
    return encodeLine(resource, this.#groups.values());
  }
}
