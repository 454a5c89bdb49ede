import { isSpan, type LogRow } from '../data.js';
import { element, find, place } from './dom.js';
import type { Item, Outline } from './outline.js';
import type { Zoom } from './zoom.js';

/** In pixels. Marks of one severity that are closer than this are drawn as one. */
const SPACING = 3;
/** The later ones are drawn on top. */
const LAYERS = [undefined, 'info', 'warning', 'error'] as const;

interface View {
  readonly outline: Outline;
  readonly zoom: Zoom;
  readonly active: Item | undefined;
  focus(item: Item | undefined): void;
}

interface Mark {
  readonly item: Item;
  readonly time: number;
  readonly severity: LogRow['severity'];
}

/** On a page of logs alone, the entries of each service along the axis. A click leads to the nearest. */
export class Lanes {
  readonly #view: View;
  /** By their service's number. The last takes the services that have none of their own. */
  readonly #tracks: ReadonlyMap<number, HTMLElement>;
  readonly #lastTrack: HTMLElement;

  constructor(lanes: HTMLElement, view: View) {
    this.#view = view;
    const tracks = [...lanes.querySelectorAll<HTMLElement>('.track')];
    this.#tracks = new Map(tracks.map((track) => [Number(track.dataset.service), track]));
    this.#lastTrack = find(lanes, '.lane:last-child .track');
    for (const track of tracks) track.addEventListener('click', ({ clientX }) => this.#goTo(track, clientX));
  }

  draw(pixels: number): void {
    const { zoom, active } = this.#view;
    const dotOf = ({ time, severity }: Mark, kind = ''): HTMLElement =>
      place(element('i', `dot ${severity ?? ''} ${kind}`), zoom.fractionOf(time));
    const slotOf = ({ time }: Mark): number => Math.round((zoom.fractionOf(time) * pixels) / SPACING);
    for (const [track, marks] of this.#marksInView()) {
      const drawn = LAYERS.flatMap((layer) => {
        const slots = new Map<number, Mark>();
        for (const mark of marks) if (mark.severity === layer) slots.set(slotOf(mark), mark);
        return Array.from(slots.values(), (mark) => dotOf(mark));
      });
      const chosen = marks.find(({ item }) => item === active);
      track.replaceChildren(...drawn, ...(chosen ? [dotOf(chosen, 'chosen')] : []));
    }
  }

  #marksInView(): Map<HTMLElement, Mark[]> {
    const { outline, zoom } = this.#view;
    const marks = new Map(Array.from(this.#tracks.values(), (track): [HTMLElement, Mark[]] => [track, []]));
    for (const item of outline.shown) {
      const { row } = item;
      if (isSpan(row) || row.time === undefined || !zoom.has(row.time)) continue;
      const track = this.#tracks.get(row.service) ?? this.#lastTrack;
      marks.get(track)?.push({ item, time: row.time, severity: row.severity });
    }
    return marks;
  }

  /** Of the marks under the pointer, the one on top. If there is none, the nearest. */
  #goTo(track: HTMLElement, x: number): void {
    const { left, width } = track.getBoundingClientRect();
    const distanceOf = ({ time }: Mark): number => Math.abs(left + this.#view.zoom.fractionOf(time) * width - x);
    const layerOf = (mark: Mark): number => (distanceOf(mark) <= SPACING ? LAYERS.indexOf(mark.severity) : -1);
    const marks = this.#marksInView().get(track) ?? [];
    const [best] = marks.sort((a, b) => layerOf(b) - layerOf(a) || distanceOf(a) - distanceOf(b));
    this.#view.focus(best?.item);
  }
}
