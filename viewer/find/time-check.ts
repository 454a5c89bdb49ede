import { doubtsAboutTimes } from '../input/labels/doubts.js';
import type { Labeller } from '../input/labels/labeller.js';
import { labelsOf } from '../input/labels/labels.js';
import { type FoundLine, mergeFiles } from '../input/labels/order.js';
import type { Source } from '../input/sources.js';
import type { Sighting } from './sighting.js';

const MAX_REQUESTS = 20;
/** So many of each file's entries are looked at. */
const MAX_SAMPLED = 200;

/** Learns, from the entries that a search reads anyway, of files whose times make its result unsure. */
export class TimeCheck {
  readonly #labeller: Labeller;
  readonly #flags: string | undefined;
  readonly #untimed = new Set<Source>();
  readonly #sampled = new Map<Source, number>();
  /** For a few requests, one entry from each file. */
  readonly #requests = new Map<string, Map<Source, FoundLine>>();

  /** `flags` are `--since` and `--until`, if either was given. */
  constructor(labeller: Labeller, flags: string | undefined) {
    this.#labeller = labeller;
    this.#flags = flags;
  }

  /** Takes any entry. */
  note(sighting: Sighting, source: Source): void {
    if (this.#flags === undefined || sighting.line.time !== undefined || this.#untimed.has(source)) return;
    if (sighting.id !== undefined) this.#untimed.add(source);
  }

  /** Takes an entry of a candidate. A wrong zone shows only beside the request's entries in other files. */
  sample(sighting: Sighting, file: Source): void {
    const count = this.#sampled.get(file) ?? 0;
    const id = count < MAX_SAMPLED ? sighting.id : undefined;
    if (id === undefined) return;
    this.#sampled.set(file, count + 1);
    if (this.#requests.size < MAX_REQUESTS && !this.#requests.has(id)) this.#requests.set(id, new Map());
    const entries = this.#requests.get(id);
    if (entries === undefined || entries.has(file)) return;
    const { line, entry } = sighting;
    entries.set(file, { line, ids: [id], file, labels: labelsOf(entry), instant: undefined, place: undefined });
  }

  /** One for each file at most. */
  warnings(): string[] {
    const doubts = [...this.#requests.values()].flatMap((entries) => {
      const files = Array.from(entries.values(), (found) => [found]);
      return doubtsAboutTimes(mergeFiles(files, this.#labeller), this.#labeller.zone);
    });
    const untimed = Array.from(
      this.#untimed,
      ({ name }) => `${name}: entries with no time cannot meet ${this.#flags}, so requests may be missing`,
    );
    const all = [...doubts, ...untimed];
    const files = new Set([...this.#sampled.keys(), ...this.#untimed]);
    return [...files].flatMap(({ name }) => all.find((warning) => warning.startsWith(`${name}: `)) ?? []);
  }
}
