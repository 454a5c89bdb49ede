import type { LogLine } from '../analysis/trace.js';
import { rankOf } from '../input/labels/levels.js';

const MAX_MESSAGE = 300;
const MAX_SERVICES = 20;
const NEVER = Number.POSITIVE_INFINITY;

/** One row of the list. */
export interface Request {
  readonly id: string;
  /** Of its first entry. */
  readonly time: number | undefined;
  /** In the order in which they first wrote. */
  readonly services: readonly string[];
  /** The worst, and the message of its first entry. */
  readonly level: string | undefined;
  readonly message: string;
}

interface Worst {
  readonly level: string | undefined;
  readonly time: number;
  readonly message: string;
}

/** What is known of a request so far. An entry may be added twice, and in any order. */
export class Summary {
  /** A bit for each condition that an entry has met. */
  met = 0;
  #services: { readonly name: string; since: number }[] = [];
  #worst: Worst | undefined;

  add({ time = NEVER, service, level, message, more }: LogLine, met: number): void {
    this.met |= met;
    this.#addService(service, time);
    if (!this.#isWorse(level, time)) return;
    this.#worst = { level, time, message: shortened(message || more.map((line) => line.trim()).join(' ')) };
  }

  addAll(other: Summary): void {
    this.met |= other.met;
    for (const { name, since } of other.#services) this.#addService(name, since);
    if (other.#worst && this.#isWorse(other.#worst.level, other.#worst.time)) this.#worst = other.#worst;
  }

  requestOf(id: string): Request {
    const services = this.#services.toSorted((a, b) => a.since - b.since || 0);
    const time = services[0]?.since;
    return {
      id,
      time: time === NEVER ? undefined : time,
      services: services.map(({ name }) => name),
      level: this.#worst?.level,
      message: this.#worst?.message ?? '',
    };
  }

  #addService(name: string, time: number): void {
    const known = this.#services.find((service) => service.name === name);
    if (known !== undefined) known.since = Math.min(known.since, time);
    else if (this.#services.length < MAX_SERVICES)
      this.#services = [...this.#services, { name: copyOf(name), since: time }];
  }

  #isWorse(level: string | undefined, time: number): boolean {
    if (this.#worst === undefined) return true;
    const difference = rankOf(level) - rankOf(this.#worst.level);
    return difference > 0 || (difference === 0 && time < this.#worst.time);
  }
}

/** A part of a string keeps the whole of it in memory. */
export const copyOf = (text: string): string => Buffer.from(text).toString();

const shortened = (text: string): string => copyOf(text.length > MAX_MESSAGE ? `${text.slice(0, MAX_MESSAGE)}…` : text);
