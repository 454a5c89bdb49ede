import { timeWindow } from '../input/labels/window.js';
import { DAY, MACHINE_ZONE, type Zone } from '../input/labels/zones.js';
import type { Condition } from './condition.js';
import type { Sighting } from './sighting.js';

const TIME_OF_DAY = /^\d\d?(?::\d\d| ?[ap]m)/i;

/** When the logs begin and end. With no time in it, `first` is after `last`. */
export class Period {
  first = Infinity;
  last = -Infinity;

  add(time: number | undefined): void {
    if (time === undefined) return;
    this.first = Math.min(this.first, time);
    this.last = Math.max(this.last, time);
  }
}

/** `--since` and `--until`. */
export class During implements Condition {
  readonly flags: string;
  /** `--since 23:50` alone means another thing in the logs of one night than in those of a week. */
  readonly needsPeriod: boolean;
  readonly #isSince: boolean;
  readonly #zone: Zone;
  #includes: (time: number) => boolean;

  constructor(since: string | undefined, until: string | undefined, zone: Zone = MACHINE_ZONE) {
    this.flags = [since && `--since ${since}`, until && `--until ${until}`].filter(Boolean).join(' ');
    this.needsPeriod = (since === undefined || until === undefined) && TIME_OF_DAY.test(since ?? until ?? '');
    this.#isSince = since !== undefined;
    this.#zone = zone;
    this.#includes = timeWindow(since, until, zone);
  }

  isMetBy({ line: { time } }: Sighting): boolean {
    return time !== undefined && this.#includes(time);
  }

  /** In logs of less than a day that pass midnight, the time is on one of the two days, and holds across midnight. */
  fitTo({ first, last }: Period): void {
    const dayOf = (time: number): number => Math.floor((time + this.#zone.offsetAt(time)) / DAY);
    if (first > last || last - first >= DAY || dayOf(first) === dayOf(last)) return;
    const onAnyDay = this.#includes;
    const farthestFromLogs = (last + first + DAY) / 2;
    const isOnFirstDay = onAnyDay(farthestFromLogs) !== this.#isSince;
    const day = dayOf(isOnFirstDay ? first : last);
    this.#includes = (time) =>
      dayOf(time) === day ? onAnyDay(time) : this.#isSince ? dayOf(time) > day : dayOf(time) < day;
  }
}
