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
  readonly track: HTMLElement;
  /** Where on the axis it is. */
  readonly fraction: number;
  readonly severity: LogRow['severity'];
}

/** On a page of logs alone, the entries of each service along the axis. A click leads to the nearest. */
export class Lanes {
  readonly #view: View;
  /** By their service's number. The last takes the services that have none of their own. */
  readonly #tracks: ReadonlyMap<number, HTMLElement>;
  readonly #lastTrack: HTMLElement;
  #ring: HTMLElement | undefined;
  #drawn: readonly Item[] = [];
  #scale = '';

  constructor(lanes: HTMLElement, view: View) {
    this.#view = view;
    const tracks = [...lanes.querySelectorAll<HTMLElement>('.track')];
    this.#tracks = new Map(tracks.map((track) => [Number(track.dataset.service), track]));
    this.#lastTrack = find(lanes, '.lane:last-child .track');
    for (const track of tracks) track.addEventListener('click', ({ clientX }) => this.#goTo(track, clientX));
  }

  draw(pixels: number): void {
    const { outline, zoom, active } = this.#view;
    // A step from row to row moves only the ring, which matters with very many entries.
    const scale = `${zoom.from} ${zoom.to} ${pixels}`;
    const { shown } = outline;
    const hasSameRows = shown.length === this.#drawn.length && shown.every((item, at) => item === this.#drawn[at]);
    if (scale !== this.#scale || !hasSameRows) this.#drawMarks(pixels);
    this.#scale = scale;
    this.#drawn = shown;

    this.#ring?.remove();
    const chosen = active && this.#markOf(active);
    if (chosen === undefined) return;
    this.#ring = this.#dotOf(chosen, 'chosen');
    chosen.track.append(this.#ring);
  }

  #drawMarks(pixels: number): void {
    const layers = new Map(
      Array.from(this.#tracks.values(), (track) => [track, LAYERS.map(() => new Map<number, Mark>())]),
    );
    for (const mark of this.#marksInView()) {
      const slot = Math.round((mark.fraction * pixels) / SPACING);
      layers.get(mark.track)?.[LAYERS.indexOf(mark.severity)]?.set(slot, mark);
    }
    for (const [track, own] of layers) {
      track.replaceChildren(...own.flatMap((slots) => Array.from(slots.values(), (mark) => this.#dotOf(mark))));
    }
  }

  #dotOf({ fraction, severity = 'info' }: Mark, kind = ''): HTMLElement {
    return place(element('i', `dot ${severity} ${kind}`), fraction);
  }

  #marksInView(): Mark[] {
    return this.#view.outline.shown.map((item) => this.#markOf(item)).filter((mark) => mark !== undefined);
  }

  #markOf(item: Item): Mark | undefined {
    const { row } = item;
    const { zoom } = this.#view;
    if (isSpan(row) || row.time === undefined || !zoom.has(row.time)) return undefined;
    const track = this.#tracks.get(row.service) ?? this.#lastTrack;
    return { item, track, fraction: zoom.fractionOf(row.time), severity: row.severity };
  }

  /** Of the marks under the pointer, the one on top. If there is none, the nearest. */
  #goTo(track: HTMLElement, x: number): void {
    const { left, width } = track.getBoundingClientRect();
    const distanceOf = ({ fraction }: Mark): number => Math.abs(left + fraction * width - x);
    const layerOf = (mark: Mark): number => (distanceOf(mark) <= SPACING ? LAYERS.indexOf(mark.severity) : -1);
    const marks = this.#marksInView().filter((mark) => mark.track === track);
    const [best] = marks.sort((a, b) => layerOf(b) - layerOf(a) || distanceOf(a) - distanceOf(b));
    this.#view.focus(best?.item);
  }
}
