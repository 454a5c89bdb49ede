import { drawAxis } from './axis.js';
import { find } from './dom.js';
import { onDrag } from './drag.js';
import type { Zoom } from './zoom.js';

const BARS = '.axis, .track';
const WHEEL_PER_DOUBLING = 100;

/** What stands above the rows and sums them up: the overview of spans, or the lanes of logs alone. */
export interface Summary {
  draw(pixels: number): void;
}

/** What surrounds a trace's bars: the summary, the axis, the gridlines, and the ways to zoom with a pointer. */
export class Timeline {
  /** The width of the axis. */
  pixels = 0;
  readonly #section: HTMLElement;
  readonly #summary: Summary;
  readonly #zoom: Zoom;

  constructor(section: HTMLElement, summary: Summary, zoom: Zoom) {
    this.#section = section;
    this.#summary = summary;
    this.#zoom = zoom;
    onDrag(section, BARS, find(section, '.grid > span'), (from, to) => zoom.show([zoom.timeAt(from), zoom.timeAt(to)]));
    section.addEventListener('wheel', (event) => this.#onWheel(event), { passive: false });
  }

  draw(): void {
    const [section, zoom] = [this.#section, this.#zoom];
    const axis = find(section, '.axis');
    this.pixels = axis.clientWidth;
    drawAxis(axis, find(section, '.grid > span'), zoom, this.pixels);
    this.#summary.draw(this.pixels);
    // Not `disabled`, which would take the focus from a button that was just pressed.
    find(section, '[name=out]').ariaDisabled = `${zoom.isWhole}`;
    find(section, '[name=reset]').ariaDisabled = `${zoom.isHome}`;
  }

  /** Scrolling sideways moves the view. A pinch, which arrives as the wheel with Ctrl, zooms. */
  #onWheel(event: WheelEvent): void {
    const { target, ctrlKey, clientX, deltaX, deltaY } = event;
    const bars = (target as Element).closest(BARS)?.getBoundingClientRect();
    const zoom = this.#zoom;
    if (bars === undefined) return;
    if (ctrlKey) zoom.scale(2 ** (deltaY / WHEEL_PER_DOUBLING), zoom.timeAt((clientX - bars.left) / bars.width));
    else if (Math.abs(deltaX) > Math.abs(deltaY) && !zoom.isWhole) zoom.pan(deltaX / bars.width);
    else return;
    event.preventDefault();
  }
}
