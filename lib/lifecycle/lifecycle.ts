/** The values of one lifecycle, under the names as configured. */
export type Snapshot<N extends string = string> = Readonly<Record<N, string>>;

const MAX_OUTER = 16;
const NONE: readonly never[] = [];

/** What the async context holds for a tracer. It has no path to a request or to another lifecycle. */
export class Lifecycle {
  /** Listeners have heard of the end. Work that a scoped lifecycle started still reads its values. */
  ended = false;
  /** `stop()` has taken the values away from all code that shared them. */
  revoked = false;
  /** How many stacked `start`s are hiding this lifecycle from plain listeners. */
  covers = 0;
  /** Ends the lifecycle. Set only by `start`, which is how `stop` knows what it may end. */
  stop: (() => void) | undefined = undefined;
  /** The values of the surrounding lifecycles on a stacked tracer, outermost first. */
  outer: readonly (readonly string[])[] = NONE;
  /** What the extension's slot holds on entry. */
  scope: unknown = undefined;
  #snapshot: Snapshot | undefined;

  constructor(
    readonly names: readonly string[],
    readonly values: readonly string[],
  ) {}

  stackOn(outer: Lifecycle): void {
    this.outer = [...outer.outer, outer.values].slice(-MAX_OUTER);
  }

  forEach(visit: (name: string, value: string) => void): void {
    for (let index = 0; index < this.names.length; index++) {
      visit(this.names[index] as string, this.values[index] as string);
    }
  }

  snapshot(): Snapshot {
    this.#snapshot ??= Object.freeze(recordOf(this));
    return this.#snapshot;
  }
}

/** A new object, which the caller may add to. */
export function recordOf({ names, values }: Pick<Lifecycle, 'names' | 'values'>): Record<string, string> {
  const record: Record<string, string> = {};
  for (let index = 0; index < names.length; index++) record[names[index] as string] = values[index] as string;
  return record;
}
