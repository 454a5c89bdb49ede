import type { Row, TraceData } from '../data.js';
import { tint } from './content.js';
import { drawDetails } from './details.js';
import { element, find } from './dom.js';
import { drawColumns } from './line.js';
import { ancestorsOf, type Item, Outline } from './outline.js';
import { addSums } from './sums.js';
import { Timeline } from './timeline.js';
import { drawTrack } from './track.js';
import { OVERSCAN, VirtualList } from './virtual-list.js';
import { Zoom } from './zoom.js';

/** One trace on the page. */
export class Waterfall {
  readonly section: HTMLElement;
  readonly outline: Outline;
  readonly zoom: Zoom;
  readonly list: VirtualList<Item>;
  /** The row that Tab leads to. */
  active: Item | undefined;
  readonly #trace: TraceData;
  readonly #reach: number;
  #timeline: Timeline | undefined;
  #isStale = true;

  /** With `drawsAll`, rows out of view are drawn too. */
  constructor(section: HTMLElement, trace: TraceData, drawsAll: boolean) {
    this.section = section;
    this.#trace = trace;
    this.#reach = drawsAll ? Infinity : OVERSCAN;
    this.outline = new Outline(trace.rows);
    this.zoom = new Zoom(trace.length, () => this.#refresh());
    this.list = new VirtualList(find(section, '[role=tree]'), {
      create: (item) => this.#createRow(item),
      update: (item, row) => this.#updateRow(item, row),
    });
    section.style.setProperty('--deepest', `${trace.rows.reduce((max, { depth }) => Math.max(max, depth), 1)}`);
    addSums(find(section, '.sums'), trace.rows);
    this.invalidate();
  }

  /** Has the next `draw` bring everything up to date. */
  invalidate(): void {
    this.active = this.active === undefined ? this.outline.shown[0] : this.outline.closestShown(this.active);
    this.list.setItems(this.outline.shown);
    this.#isStale = true;
  }

  get isInReach(): boolean {
    const { top, bottom } = this.section.getBoundingClientRect();
    return !this.section.hidden && bottom > -this.#reach && top < innerHeight + this.#reach;
  }

  draw(): void {
    this.#timeline ??= new Timeline(this.section, this.#trace, this.zoom);
    if (this.#isStale) this.#timeline.draw();
    this.#isStale = false;
    this.list.draw(this.#reach, this.active);
  }

  /** Call `draw` afterwards. */
  filter(passes: (row: Row) => boolean, unfolds: boolean): void {
    this.outline.filter(passes);
    if (unfolds) this.outline.setFolded(this.outline.items, false);
    this.section.hidden = this.outline.shown.length === 0;
    this.invalidate();
  }

  setFolded(items: readonly Item[], isFolded: boolean): void {
    this.outline.setFolded(items, isFolded);
    this.#refresh();
  }

  toggleDetails(item: Item): void {
    item.showsDetails = !item.showsDetails;
    this.#refresh();
  }

  /** Makes an item the active one, unfolds what hides it, scrolls to it, and returns its element. */
  reveal(item: Item): HTMLElement | undefined {
    this.active = item;
    this.setFolded(ancestorsOf(item), false);
    const row = this.list.elementOf(item);
    row?.firstElementChild?.scrollIntoView({ block: 'nearest' });
    this.draw();
    return row;
  }

  focus(item: Item | undefined): void {
    if (item !== undefined) this.reveal(item)?.focus({ preventScroll: true });
  }

  #refresh(): void {
    this.invalidate();
    this.draw();
  }

  #createRow(item: Item): HTMLElement {
    const line = element('div', 'line', [...drawColumns(item), element('span', 'track')]);
    const row = tint(element('div', '', [line]), item.row.service);
    row.style.setProperty('--depth', `${item.row.depth}`);
    return Object.assign(row, { role: 'treeitem', ariaLevel: `${item.row.depth + 1}` });
  }

  #updateRow(item: Item, row: HTMLElement): void {
    row.tabIndex = item === this.active ? 0 : -1;
    row.ariaExpanded = item.childCount > 0 ? `${!item.isFolded}` : null;
    row.ariaPosInSet = `${item.position}`;
    row.ariaSetSize = `${this.outline.siblingCount(item)}`;
    row.classList.toggle('context', !item.matches);
    drawTrack(find(row, '.track'), item.row, this.zoom, this.#timeline?.pixels ?? 0);
    const details = row.querySelector('.details');
    if (!item.showsDetails) details?.remove();
    else if (details === null) row.append(drawDetails(item.row, this.zoom));
  }
}
