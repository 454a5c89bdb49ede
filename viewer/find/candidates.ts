import { MAX_TRACES } from '../analysis/one-request.js';
import { wholeTextOf } from '../input/entries/entry.js';
import type { Condition } from './condition.js';
import type { Sighting } from './sighting.js';
import { copyOf, type Request, Summary } from './summary.js';

/** With so many, it is time to settle them. The IDs that they lead to get further room. */
const MAX_CANDIDATES = 20_000;
const MAX_IDS = 3 * MAX_CANDIDATES;
const WORDS = /\w+(?:[.-]+\w+)*/g;

/** An ID whose entries are wanted: a request's name, or a trace ID for the entries that have nothing else. */
interface Tracked {
  readonly summary: Summary;
  /** An entry with no better ID has met the first condition. */
  isCandidate: boolean;
  /** For a name, the trace IDs beside it. */
  traces: readonly Tracked[];
  /** A more telling ID that an entry has beside this one. */
  better: string | undefined;
}

/** Requests that may match. The first pass nominates them, and further passes gather their other entries. */
export class Candidates {
  /** There was no room for an ID that a candidate led to. */
  hasOverflowed = false;
  readonly #conditions: readonly Condition[];
  readonly #allMet: number;
  readonly #tracked = new Map<string, Tracked>();
  readonly #unsearched: string[] = [];

  constructor(conditions: readonly Condition[]) {
    this.#conditions = conditions;
    this.#allMet = 2 ** conditions.length - 1;
  }

  get isFull(): boolean {
    return this.#tracked.size >= MAX_CANDIDATES;
  }

  /** Returns whether this entry has made it certain that its request matches. */
  nominate(id: string, sighting: Sighting): boolean {
    const tracked = this.#tracked.get(id) ?? this.#track(id);
    const wasCertain = tracked.isCandidate && tracked.summary.met === this.#allMet;
    tracked.isCandidate = true;
    tracked.summary.add(sighting.line, this.#metBy(sighting));
    if (sighting.ids.names.length > 0) this.#link(tracked, sighting.ids.traceId);
    return !wasCertain && tracked.summary.met === this.#allMet;
  }

  /** The IDs whose entries have not been gathered yet. Each is given once. */
  takeUnsearched(): string[] {
    return this.#unsearched.splice(0);
  }

  /** Adds an entry to the tracked requests that it belongs to. */
  gather(sighting: Sighting): void {
    const { names, traceId } = sighting.ids;
    const [best] = names;
    const trace = this.#tracked.get(traceId ?? '');
    if (best !== undefined && trace?.isCandidate) {
      const named = this.#trackIfRoom(best);
      if (named !== undefined) named.isCandidate = true;
    }
    // Like `logs`, it takes an entry with no name of its own wherever the ID stands in it.
    const ids = best === undefined ? [traceId ?? '', ...(wholeTextOf(sighting.entry).match(WORDS) ?? [])] : names;
    let met: number | undefined;
    for (const id of ids) {
      const tracked = this.#tracked.get(id);
      if (tracked === undefined) continue;
      met ??= this.#metBy(sighting);
      tracked.summary.add(sighting.line, met);
      if (best === undefined) continue;
      if (id !== best) tracked.better ??= copyOf(best);
      this.#link(tracked, traceId);
    }
  }

  /** Those that meet every condition, each under its most telling ID. */
  matches(): Request[] {
    const traces = new Set([...this.#tracked.values()].flatMap((tracked) => tracked.traces));
    const matching = new Map<string, Tracked>();
    for (const [id, tracked] of this.#tracked) {
      for (const trace of tracked.traces) tracked.summary.addAll(trace.summary);
      if (tracked.isCandidate && tracked.summary.met === this.#allMet && !traces.has(tracked))
        matching.set(id, tracked);
    }
    const requests: Request[] = [];
    for (const [id, { summary, better = '' }] of matching) {
      if (matching.has(better)) matching.delete(id);
      else requests.push(summary.requestOf(id));
    }
    return requests;
  }

  /** The conditions that none of them meets. */
  unmet(): Condition[] {
    let met = 0;
    for (const { summary } of this.#tracked.values()) met |= summary.met;
    return this.#conditions.filter((_, index) => (met & (1 << index)) === 0);
  }

  #metBy(sighting: Sighting): number {
    return this.#conditions.reduce((met, condition, index) => met | (Number(condition.isMetBy(sighting)) << index), 0);
  }

  #link(named: Tracked, traceId: string | undefined): void {
    if (traceId === undefined || named.traces.length >= MAX_TRACES) return;
    const trace = this.#trackIfRoom(traceId);
    if (trace !== undefined && !named.traces.includes(trace)) named.traces = [...named.traces, trace];
  }

  #trackIfRoom(id: string): Tracked | undefined {
    const tracked = this.#tracked.get(id) ?? (this.#tracked.size < MAX_IDS ? this.#track(id) : undefined);
    this.hasOverflowed ||= tracked === undefined;
    return tracked;
  }

  #track(given: string): Tracked {
    const id = copyOf(given);
    const tracked = { summary: new Summary(), isCandidate: false, traces: [], better: undefined };
    this.#tracked.set(id, tracked);
    this.#unsearched.push(id);
    return tracked;
  }
}
