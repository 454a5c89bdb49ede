import { isSpan, type Row } from '../data.js';
import { colourOf } from './content.js';
import { find, place } from './dom.js';
import { onDrag } from './drag.js';
import type { Zoom } from './zoom.js';

/** The canvas is stretched to its place, so it is drawn once for any size of window. */
const WIDTH = 1200;
const HEIGHT = 60;
const THINNEST = 4;
const THICKEST = 8;

/** The whole trace in small, with a frame around the part that is in view. */
export class Overview {
  readonly #frame: HTMLElement;
  readonly #zoom: Zoom;

  constructor(overview: HTMLElement, rows: readonly Row[], zoom: Zoom) {
    this.#frame = find(overview, 'i');
    this.#zoom = zoom;
    this.#drawSpans(find(overview, 'canvas'), rows);
    const [first, last] = zoom.home;
    const timeAt = (fraction: number): number => first + fraction * (last - first);
    onDrag(overview, '*', overview, (from, to) => zoom.show([timeAt(from), timeAt(to)]));
  }

  draw(): void {
    const { from, to, isHome } = this.#zoom;
    place(this.#frame, this.#fractionOf(from), this.#fractionOf(to)).hidden = isHome;
  }

  #fractionOf(time: number): number {
    const [first, last] = this.#zoom.home;
    return (time - first) / (last - first);
  }

  #drawSpans(canvas: HTMLCanvasElement, rows: readonly Row[]): void {
    const context = Object.assign(canvas, { width: WIDTH, height: HEIGHT }).getContext('2d');
    if (context === null) return;
    const spans = rows.filter(isSpan);
    const thickness = Math.min(THICKEST, Math.max(THINNEST, Math.floor(HEIGHT / spans.length)));
    const pitch = Math.min(THICKEST, (HEIGHT - thickness) / Math.max(1, spans.length - 1));
    for (const [index, { start, total, service }] of spans.entries()) {
      const [from, to] = [this.#fractionOf(start), this.#fractionOf(start + total)];
      const left = Math.min(WIDTH - THINNEST, Math.floor(WIDTH * from));
      const top = Math.floor(index * pitch);
      const width = Math.max(THINNEST, Math.ceil(WIDTH * (to - from)));
      context.fillStyle = colourOf(service);
      context.fillRect(left, top, width, thickness);
    }
  }
}
