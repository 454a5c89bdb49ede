import type { TraceData } from '../data.js';
import { drawAxis } from './axis.js';
import { find, place } from './dom.js';
import { onDrag } from './drag.js';
import { drawOverview } from './overview.js';
import type { Zoom } from './zoom.js';

const BARS = '.axis, .track';
const WHEEL_PER_DOUBLING = 100;

/** What surrounds a trace's bars: the overview, the axis, the gridlines, and the ways to zoom with a pointer. */
export class Timeline {
  /** The width of the axis. */
  pixels = 0;
  readonly #section: HTMLElement;
  readonly #zoom: Zoom;

  constructor(section: HTMLElement, { rows }: TraceData, zoom: Zoom) {
    this.#section = section;
    this.#zoom = zoom;
    drawOverview(find(section, 'canvas'), rows, zoom.length);

    const overview = find(section, '.overview');
    onDrag(overview, '*', overview, (from, to) => zoom.show([from * zoom.length, to * zoom.length]));
    onDrag(section, BARS, find(section, '.grid > span'), (from, to) => zoom.show([zoom.timeAt(from), zoom.timeAt(to)]));
    section.addEventListener('wheel', (event) => this.#onWheel(event), { passive: false });
  }

  draw(): void {
    const [section, zoom] = [this.#section, this.#zoom];
    const axis = find(section, '.axis');
    this.pixels = axis.clientWidth;
    drawAxis(axis, find(section, '.grid > span'), zoom, this.pixels);
    place(find(section, '.overview i'), zoom.from / zoom.length, zoom.to / zoom.length).hidden = zoom.isWhole;
    // Not `disabled`, which would take the focus from a button that was just pressed.
    for (const name of ['out', 'reset']) find(section, `[name=${name}]`).ariaDisabled = `${zoom.isWhole}`;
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
