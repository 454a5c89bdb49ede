import { type Axis, type Interval, isSpan, type Row } from '../data.js';
import { clamp } from './dom.js';

const NARROWEST = 10;
/** The share of a span's length that is left free on each side of it. */
const MARGIN = 0.02;

const widened = ([from, to]: Interval): Interval => [from, Math.max(to, from + NARROWEST)];

/** The stretch of a trace's time that is in view. */
export class Zoom {
  readonly home: Interval;
  from: number;
  to: number;
  readonly #limits: Interval;
  readonly #onChange: () => void;

  constructor({ home, limits }: Axis, onChange: () => void) {
    this.home = widened(home);
    this.#limits = [limits[0], Math.max(limits[1], this.home[1])];
    [this.from, this.to] = this.home;
    this.#onChange = onChange;
  }

  get width(): number {
    return this.to - this.from;
  }

  get isHome(): boolean {
    return this.from === this.home[0] && this.to === this.home[1];
  }

  get isWhole(): boolean {
    return this.from <= this.#limits[0] && this.to >= this.#limits[1];
  }

  has(time: number): boolean {
    return time >= this.from && time <= this.to;
  }

  /** 0 at the left edge of the view, and 1 at the right. */
  fractionOf(time: number): number {
    return (time - this.from) / this.width;
  }

  timeAt(fraction: number): number {
    return this.from + fraction * this.width;
  }

  show([from, to]: Interval): void {
    const [first, last] = this.#limits;
    const width = clamp(Math.round(to - from), NARROWEST, last - first);
    this.from = clamp(Math.round((from + to - width) / 2), first, last - width);
    this.to = this.from + width;
    this.#onChange();
  }

  /** Fills the view with a span, or stretches it to a log line. */
  frame(row: Row): void {
    if (isSpan(row)) this.show([row.start - MARGIN * row.total, row.start + (1 + MARGIN) * row.total]);
    else if (row.time !== undefined) this.show([Math.min(this.from, row.time), Math.max(this.to, row.time)]);
  }

  /** `fixed` stays where it is if it is in view. Otherwise the middle does. */
  scale(factor: number, fixed = Number.NaN): void {
    const pivot = this.has(fixed) ? fixed : this.timeAt(0.5);
    this.show([pivot - (pivot - this.from) * factor, pivot + (this.to - pivot) * factor]);
  }

  pan(fraction: number): void {
    this.show([this.timeAt(fraction), this.timeAt(1 + fraction)]);
  }

  reset(): void {
    this.show(this.home);
  }
}
