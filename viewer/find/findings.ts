import { isCounter } from '../analysis/request-ids.js';
import type { Source } from '../input/sources.js';
import type { Clock } from '../text/clock.js';
import type { Candidates } from './candidates.js';
import type { Condition } from './condition.js';
import { During, Period } from './during.js';
import type { Sighting } from './sighting.js';
import type { Request } from './summary.js';

const LAST = Number.MAX_SAFE_INTEGER;

/** The earliest matching requests, and what a user must know of the rest. */
export class Findings {
  /** The condition by which candidates were nominated. */
  first: Condition | undefined;
  /** A file was left before its end, since it had given enough. */
  isCut = false;
  /** Of the entries that were looked at for candidates. */
  readonly period = new Period();
  readonly #conditions: readonly Condition[];
  readonly #limit: number;
  /** One more than the limit, which tells that there are more. */
  #earliest: Request[] = [];
  #total: number | undefined = 0;
  #unmet: readonly Condition[];
  #hasOverflowed = false;
  readonly #withoutId = { count: 0, file: '', hasCounters: false };

  constructor(conditions: readonly Condition[], limit: number) {
    this.#conditions = conditions;
    this.#unmet = conditions;
    this.#limit = limit;
  }

  get requests(): readonly Request[] {
    return this.#earliest.slice(0, this.#limit);
  }

  get hasMore(): boolean {
    return this.isCut || this.#earliest.length > this.#limit;
  }

  /** How many requests match, if all were counted. */
  get total(): number | undefined {
    return this.isCut ? undefined : this.#total;
  }

  noteWithoutId(sighting: Sighting, { name }: Source): void {
    const met = this.#conditions.filter((condition) => condition.isMetBy(sighting));
    this.#unmet = this.#unmet.filter((condition) => !met.includes(condition));
    if (met.length < this.#conditions.length) return;
    this.#withoutId.count++;
    this.#withoutId.file ||= name;
    this.#withoutId.hasCounters ||= sighting.pairs.some(({ key, value }) => isCounter(key, value));
  }

  /** Takes candidates whose entries have been gathered, and returns how many of them match. */
  take(candidates: Candidates): number {
    const matches = candidates.matches();
    const unmet = candidates.unmet();
    this.#unmet = this.#unmet.filter((condition) => unmet.includes(condition));
    this.#hasOverflowed ||= candidates.hasOverflowed;
    // A request can be nominated again, and only those that were kept can be told from new ones.
    const knowsAll = this.#total === this.#earliest.length;
    const all = [...new Map([...this.#earliest, ...matches].map((request) => [request.id, request])).values()];
    if (matches.length > 0) this.#total = knowsAll ? all.length : undefined;
    this.#earliest = all.sort((a, b) => (a.time ?? LAST) - (b.time ?? LAST)).slice(0, this.#limit + 1);
    return matches.length;
  }

  warnings(): string[] {
    const { count, file, hasCounters } = this.#withoutId;
    const warnings: string[] = [];
    if (count > 0) {
      const entries = count === 1 ? '1 matching entry has' : `${count} matching entries have`;
      const counters = hasCounters
        ? ". A counter such as req.id 1 or req-1 is none, since other processes' requests have it too"
        : '';
      warnings.push(`${this.isCut ? 'at least ' : ''}${entries} no request ID, the first in ${file}${counters}`);
    }
    if (this.#hasOverflowed) warnings.push('too many requests share a trace ID, so some of them may be missing');
    return warnings;
  }

  whyNone(clock: Clock): string {
    if (this.#withoutId.count > 0) return 'No request matches: the matching entries have no ID.';
    const { first } = this;
    if (first === undefined) return 'The files hold no log entries. For spans, there is throughline show.';
    const flagsOf = (conditions: readonly Condition[]): string => conditions.map(({ flags }) => flags).join(' ');
    const others = this.#unmet.length > 0 ? this.#unmet : this.#conditions.filter((other) => other !== first);
    const sentences = this.#unmet.includes(first)
      ? [`No request matches: no entry meets ${first.flags}.`, first.hint?.()]
      : [`No request matches: some meet ${first.flags}, but none of them also ${flagsOf(others)}.`];
    return [...sentences, this.#whenEntriesAre(clock)].filter(Boolean).join(' ');
  }

  /** A time that finds nothing is most often of another zone. */
  #whenEntriesAre(clock: Clock): string | undefined {
    if (!this.#unmet.some((condition) => condition instanceof During)) return undefined;
    const { first, last } = this.period;
    if (first > last) return this.first instanceof During ? 'No entry has a time.' : undefined;
    const range = `from ${clock.stamp(first)} to ${clock.inFull(last)}`;
    return `The entries that were looked at are ${range}; --zone sets another zone.`;
  }
}
