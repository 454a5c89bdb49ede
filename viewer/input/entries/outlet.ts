import type { Entry } from './entry.js';

const MAX_HELD = 20_000;
const LABELS_TOO_LATE = `a stream has its labels after over ${MAX_HELD} of its lines, which lack them. jq -S puts them first`;

/** Passes entries on, but can hold them until their envelopes are complete. */
export class Outlet {
  readonly #visit: (entry: Entry) => void;
  readonly #problem: (message: string) => void;
  #held: Entry[] | undefined;

  constructor(visit: (entry: Entry) => void, problem: (message: string) => void) {
    this.#visit = visit;
    this.#problem = problem;
  }

  add(entry: Entry): void {
    if (this.#held === undefined) this.#visit(entry);
    else if (this.#held.push(entry) > MAX_HELD) {
      this.#problem(LABELS_TOO_LATE);
      this.release();
    }
  }

  hold(): void {
    this.#held ??= [];
  }

  release(): void {
    for (const entry of this.#held ?? []) this.#visit(entry);
    this.#held = undefined;
  }
}
