import type { FieldValue } from '../values/field-text.js';
import type { FieldValues } from '../values/field-values.js';

/** The values of one lifecycle, under the names as configured. A field without a value is absent. */
export type Snapshot<N extends string = string, F extends string = never> = Readonly<Record<N, string>> &
  ([F] extends [never] ? unknown : string extends F ? unknown : { readonly [Name in F]?: FieldValue });

/** A lifecycle's values alone, for whatever must not keep the lifecycle itself alive. */
export interface Values {
  readonly names: readonly string[];
  readonly values: readonly string[];
  readonly fields: FieldValues | undefined;
}

const MAX_OUTER = 16;

/** What the async context holds for a tracer. Once ended, it has no path to a request or to another lifecycle. */
export class Lifecycle implements Values {
  /** Listeners have heard of the end. Work that a scoped lifecycle started still reads its values. */
  ended = false;
  /** `stop()` has taken the values away from all code that shared them. */
  revoked = false;
  /** `start()` may begin a lifecycle inside this one, as if it were not running. */
  allowsStart = false;
  /** How many stacked `start`s are hiding this lifecycle from plain listeners. */
  covers = 0;
  /** Ends the lifecycle. Set only by `start`, which is how `stop` knows what it may end. */
  stop: (() => void) | undefined = undefined;
  /** The values of the surrounding lifecycles on a stacked tracer, outermost first. */
  outer: readonly (readonly string[])[] = [];
  /** What the extension's slot holds on entry. */
  scope: unknown = undefined;
  /** Node's `req`, while that is being served in this lifecycle. */
  request: object | undefined = undefined;
  #snapshot: Snapshot | undefined;
  #snapshotFields: FieldValues['values'] | undefined;

  constructor(
    readonly names: readonly string[],
    readonly values: readonly string[],
    readonly fields: FieldValues | undefined,
  ) {}

  stackOn(outer: Lifecycle): void {
    this.outer = [...outer.outer, outer.values].slice(-MAX_OUTER);
  }

  /** A new lifecycle with the values of this moment. */
  copy(): Lifecycle {
    const copy = new Lifecycle(this.names, this.values, this.fields?.copy());
    copy.outer = this.outer;
    return copy;
  }

  /** Visits the traces. */
  forEach(visit: (name: string, value: string) => void): void {
    for (const [index, name] of this.names.entries()) visit(name, this.values[index] as string);
  }

  /** Visits what a call or a carrier takes along: the traces, the fields that travel, and baggage. */
  forEachHeader(visit: (name: string, value: string) => void): void {
    this.forEach(visit);
    this.fields?.forEachHeader(visit);
  }

  snapshot(): Snapshot {
    const { fields } = this;
    if (this.#snapshot === undefined || this.#snapshotFields !== fields?.values) {
      const record = recordOf(this);
      fields?.addTo(record);
      this.#snapshot = Object.freeze(record);
      this.#snapshotFields = fields?.values;
    }
    return this.#snapshot;
  }
}

/** The traces as a new object, which the caller may add to. */
export function recordOf({ names, values }: Values): Record<string, string> {
  const record: Record<string, string> = {};
  for (const [index, name] of names.entries()) record[name] = values[index] as string;
  return record;
}
