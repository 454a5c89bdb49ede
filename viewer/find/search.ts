import { EVERYTHING, type Search } from '../input/entries/entry.js';
import { visitEntries } from '../input/entries/visit.js';
import { longestRunOf } from '../input/ids.js';
import type { Labeller } from '../input/labels/labeller.js';
import { Needles } from '../input/needles.js';
import { type Source, totalSize } from '../input/sources.js';
import { REPEAT, type Watcher } from '../input/unwrap/bytes.js';
import { clearProgress, progress, warn } from '../terminal.js';
import { Candidates } from './candidates.js';
import type { Condition } from './condition.js';
import { During, Period } from './during.js';
import { Findings } from './findings.js';
import { Sighting } from './sighting.js';
import { TimeCheck } from './time-check.js';

/** Up to this size, every matching request is counted. */
const SMALL_INPUT = 16 * 2 ** 20;
/** Beyond it, the files together are searched for about so many, and each for more than the limit. */
const ENOUGH = 1000;
const SMALL_BLOCK = 64 * 1024;
const SAMPLED_ENTRIES = 200;
const SAMPLED_FILES = 4;
/** A name leads to a trace ID, or a trace ID to a name and that to another trace ID. */
const MAX_GATHERINGS = 3;

/**
 * Finds the earliest requests that meet all conditions. One pass nominates the requests that meet the rarest condition,
 * and the next reads only the entries that have their IDs.
 */
export class RequestSearch {
  readonly #sources: readonly Source[];
  readonly #labeller: Labeller;
  readonly #conditions: readonly Condition[];
  readonly #findings: Findings;
  readonly #timeCheck: TimeCheck;
  /** How many matches a file that runs forward in time must have given to be left. */
  readonly #enough: number;
  #candidates: Candidates;

  constructor(sources: readonly Source[], labeller: Labeller, conditions: readonly Condition[], limit: number) {
    this.#sources = sources;
    this.#labeller = labeller;
    this.#conditions = conditions;
    this.#findings = new Findings(conditions, limit);
    this.#timeCheck = new TimeCheck(labeller, conditions.find((condition) => condition instanceof During)?.flags);
    this.#enough = totalSize(sources) <= SMALL_INPUT ? Infinity : Math.max(limit + 1, ENOUGH / sources.length);
    this.#candidates = new Candidates(conditions);
  }

  async run(): Promise<Findings> {
    for (const condition of this.#conditions) {
      if (condition instanceof During && condition.needsPeriod) condition.fitTo(await this.#period());
    }
    this.#findings.first = await this.#cheapestCondition();
    const watcher = { advance: progress('Searching logs', totalSize(this.#sources)), warn };
    for (const source of this.#sources) await this.#nominateIn(source, watcher);
    await this.#settle();
    for (const warning of this.#timeCheck.warnings()) warn(warning);
    return this.#findings;
  }

  async #period(): Promise<Period> {
    const period = new Period();
    for (const source of this.#sources) {
      await this.#visit(source, sampleOfEachBlock(2), REPEAT, ({ line }) => period.add(line.time));
    }
    return period;
  }

  /** By the start of the largest files. An entry that meets it is read twice, and with no search every entry is read. */
  async #cheapestCondition(): Promise<Condition | undefined> {
    const conditions = this.#conditions;
    if (conditions.length < 2) return conditions[0];
    const costs = new Map(conditions.map((condition) => [condition, 0]));
    for (const source of this.#sources.toSorted((a, b) => b.size - a.size).slice(0, SAMPLED_FILES)) {
      const unsearchable = conditions.filter((condition) => condition.searchIn?.(source) === undefined);
      const firstBlock = { ...sampleOfEachBlock(SAMPLED_ENTRIES), goesOn: async () => false };
      await this.#visit(source, firstBlock, REPEAT, (sighting) => {
        for (const [condition, cost] of costs) {
          costs.set(condition, cost + (condition.isMetBy(sighting) ? 2 : 0) + Number(unsearchable.includes(condition)));
        }
      });
    }
    return [...costs].reduce((cheapest, other) => (other[1] < cheapest[1] ? other : cheapest))[0];
  }

  async #nominateIn(source: Source, watcher: Watcher): Promise<void> {
    const findings = this.#findings;
    const { first } = findings;
    let matches = 0;
    let start: number | undefined;
    let runsForward = true;
    const hasEnough = (): boolean => runsForward && matches >= this.#enough;
    const goesOn = async (): Promise<boolean> => {
      if (this.#candidates.isFull) matches += await this.#settle();
      findings.isCut ||= hasEnough();
      return !hasEnough();
    };

    const search = { ...(first?.searchIn?.(source) ?? EVERYTHING), goesOn };
    await this.#visit(source, search, watcher, (sighting) => {
      if (hasEnough()) {
        findings.isCut = true;
        return;
      }
      const { time } = sighting.line;
      start ??= time;
      if (start !== undefined && time !== undefined) runsForward = time >= start;
      findings.period.add(time);
      if (first?.isMetBy(sighting) === false) return;
      const { id } = sighting;
      if (id === undefined) findings.noteWithoutId(sighting, source);
      else if (this.#candidates.nominate(id, sighting)) matches++;
    });
  }

  /** Gathers the candidates' entries from all files, and makes room for others. Returns how many of them match. */
  async #settle(): Promise<number> {
    const candidates = this.#candidates;
    this.#candidates = new Candidates(this.#conditions);
    for (let pass = 0; pass < MAX_GATHERINGS; pass++) {
      const ids = candidates.takeUnsearched();
      if (ids.length === 0) break;
      const needles = new Needles(ids.map(longestRunOf));
      const watcher = { ...REPEAT, advance: progress('Collecting', totalSize(this.#sources)) };
      for (const source of this.#sources) {
        await this.#visit(source, needles, watcher, (sighting) => {
          candidates.gather(sighting);
          this.#timeCheck.sample(sighting, source);
        });
      }
    }
    clearProgress();
    return this.#findings.take(candidates);
  }

  #visit(source: Source, search: Search, watcher: Watcher, visit: (sighting: Sighting) => void): Promise<void> {
    return visitEntries(source, search, watcher, (entry) => {
      const sighting = new Sighting(entry, this.#labeller.lineOf(entry, source));
      this.#timeCheck.note(sighting, source);
      visit(sighting);
    });
  }
}

/** So many entries, evenly spread from the first to the last. A small block is read whole. */
function sampleOfEachBlock(count: number): Search {
  const placesIn = ({ length }: Buffer): number[] | undefined =>
    length < SMALL_BLOCK
      ? undefined
      : Array.from({ length: count }, (_, index) => Math.floor((index * (length - 1)) / (count - 1)));
  return { placesIn };
}
