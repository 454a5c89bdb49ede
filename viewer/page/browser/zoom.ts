import type { Interval, SpanRow } from '../data.js';
import { clamp } from './dom.js';

const NARROWEST = 10;
/** The share of a span's length that is left free on each side of it. */
const MARGIN = 0.02;

/** The stretch of a trace's time that is in view. */
export class Zoom {
  readonly length: number;
  from = 0;
  to: number;
  readonly #onChange: () => void;

  constructor(length: number, onChange: () => void) {
    this.length = this.to = Math.max(length, NARROWEST);
    this.#onChange = onChange;
  }

  get width(): number {
    return this.to - this.from;
  }

  get isWhole(): boolean {
    return this.width >= this.length;
  }

  /** 0 at the left edge of the view, and 1 at the right. */
  fractionOf(time: number): number {
    return (time - this.from) / this.width;
  }

  timeAt(fraction: number): number {
    return this.from + fraction * this.width;
  }

  show([from, to]: Interval): void {
    const width = clamp(Math.round(to - from), NARROWEST, this.length);
    this.from = clamp(Math.round((from + to - width) / 2), 0, this.length - width);
    this.to = this.from + width;
    this.#onChange();
  }

  frame({ start, total }: SpanRow): void {
    this.show([start - MARGIN * total, start + (1 + MARGIN) * total]);
  }

  /** `fixed` stays where it is if it is in view. Otherwise the middle does. */
  scale(factor: number, fixed = Number.NaN): void {
    const pivot = fixed >= this.from && fixed <= this.to ? fixed : this.timeAt(0.5);
    this.show([pivot - (pivot - this.from) * factor, pivot + (this.to - pivot) * factor]);
  }

  pan(fraction: number): void {
    this.show([this.timeAt(fraction), this.timeAt(1 + fraction)]);
  }

  reset(): void {
    this.show([0, this.length]);
  }
}
