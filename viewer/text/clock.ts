import { MACHINE_ZONE, MINUTE, type Zone } from '../input/labels/zones.js';

/** Tells instants, in milliseconds since the epoch, as the clocks of one zone show them. */
export class Clock {
  /** `Europe/Berlin` */
  readonly zoneName: string;
  readonly #zone: Zone;

  constructor(zone: Zone = MACHINE_ZONE) {
    this.#zone = zone;
    // A value of TZ such as `CET-1` gives a zone without a name.
    this.zoneName = (zone === MACHINE_ZONE && new Intl.DateTimeFormat().resolvedOptions().timeZone) || zone.name;
  }

  /** `14:05:07.120` */
  time(instant: number): string {
    return this.#wall(instant).slice(-12);
  }

  /** `2027-01-15` */
  date(instant: number): string {
    return this.#wall(instant).slice(0, -13);
  }

  /** `+01:00`, or `Z` */
  offset(instant: number): string {
    const minutes = this.#minutesAhead(instant);
    if (minutes === 0) return 'Z';
    const digits = [Math.abs(minutes) / 60, Math.abs(minutes) % 60].map((part) =>
      `${Math.floor(part)}`.padStart(2, '0'),
    );
    return `${minutes < 0 ? '-' : '+'}${digits.join(':')}`;
  }

  /** `2027-01-15T14:05:07.120+01:00` */
  stamp(instant: number): string {
    return this.#wall(instant) + this.offset(instant);
  }

  /** `2027-01-15T14:05:07.120+01:00 (Europe/Berlin)`, for a heading. */
  inFull(instant: number): string {
    return this.stamp(instant) + (this.zoneName === 'UTC' ? '' : ` (${this.zoneName})`);
  }

  /** `2027-01-15 (Europe/Berlin, UTC+01:00)`. It changes at midnight, and when the clocks are put forward or back. */
  day(instant: number): string {
    const offset = `UTC${this.offset(instant).replace('Z', '')}`;
    return `${this.date(instant)} (${[...new Set([this.zoneName, offset])].join(', ')})`;
  }

  #minutesAhead(instant: number): number {
    return Math.round(this.#zone.offsetAt(instant) / MINUTE);
  }

  #wall(instant: number): string {
    return new Date(instant + this.#minutesAhead(instant) * MINUTE).toISOString().slice(0, -1);
  }
}
