import { isSpan, type Row, type TraceData } from '../data.js';
import { tint } from './content.js';
import { drawDetails } from './details.js';
import { element, find } from './dom.js';
import { Lanes } from './lanes.js';
import { drawColumns, drawEntry, drawMore } from './line.js';
import { ancestorsOf, canFold, type Item, Outline } from './outline.js';
import { Overview } from './overview.js';
import { addSums } from './sums.js';
import { type Summary, Timeline } from './timeline.js';
import { drawTrack, intervalOf } from './track.js';
import { OVERSCAN, VirtualList } from './virtual-list.js';
import { Zoom } from './zoom.js';

/** Rows that come into view may be taller than was assumed, and push the row that was scrolled to out again. */
const MAX_SCROLLS = 5;

/** One trace on the page, or one request's logs. */
export class Waterfall {
  readonly section: HTMLElement;
  readonly outline: Outline;
  readonly zoom: Zoom;
  readonly list: VirtualList<Item>;
  /** The row that Tab leads to. */
  active: Item | undefined;
  readonly #trace: TraceData;
  readonly #reach: number;
  /** Only logs without spans have them. */
  readonly #lanes: HTMLElement | null;
  #timeline: Timeline | undefined;
  #isStale = true;

  /** With `drawsAll`, rows out of view are drawn too. */
  constructor(section: HTMLElement, trace: TraceData, drawsAll: boolean) {
    this.section = section;
    this.#trace = trace;
    this.#reach = drawsAll ? Infinity : OVERSCAN;
    this.#lanes = section.querySelector('.lanes');
    this.outline = new Outline(trace.rows);
    this.zoom = new Zoom(trace.axis, () => this.#refresh());
    this.list = new VirtualList(find(section, '[role=tree]'), {
      create: (item) => this.#createRow(item),
      update: (item, row) => this.#updateRow(item, row),
    });
    section.style.setProperty('--deepest', `${trace.rows.reduce((max, { depth }) => Math.max(max, depth), 1)}`);
    if (this.#lanes === null) addSums(find(section, '.sums'), trace.rows);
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
    this.#timeline ??= new Timeline(this.section, this.#createSummary(), this.zoom);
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
    for (let count = 0; count < MAX_SCROLLS; count++) {
      const before = scrollY;
      row?.firstElementChild?.scrollIntoView({ block: 'nearest' });
      if (scrollY === before) break;
      this.draw();
    }
    return row;
  }

  focus(item: Item | undefined): void {
    if (item !== undefined) this.reveal(item)?.focus({ preventScroll: true });
  }

  #refresh(): void {
    this.invalidate();
    this.draw();
  }

  #createSummary(): Summary {
    if (this.#lanes !== null) return new Lanes(this.#lanes, this);
    return new Overview(find(this.section, '.overview'), this.#trace.rows, this.zoom);
  }

  #createRow(item: Item): HTMLElement {
    const columns =
      this.#lanes !== null && !isSpan(item.row)
        ? drawEntry(item.row)
        : [...drawColumns(item), element('span', 'track')];
    const row = tint(element('div', '', [element('div', 'line', columns), drawMore(item.row)]), item.row.service);
    row.style.setProperty('--depth', `${item.row.depth}`);
    return Object.assign(row, { role: 'treeitem', ariaLevel: `${item.row.depth + 1}` });
  }

  #updateRow(item: Item, row: HTMLElement): void {
    row.tabIndex = item === this.active ? 0 : -1;
    row.ariaExpanded = canFold(item) ? `${!item.isFolded}` : null;
    row.ariaPosInSet = `${item.position}`;
    row.ariaSetSize = `${this.outline.siblingCount(item)}`;
    row.classList.toggle('context', !item.matches);
    if (this.#lanes === null) drawTrack(find(row, '.track'), item.row, this.zoom, this.#timeline?.pixels ?? 0);
    else row.classList.toggle('outside', !this.zoom.has(intervalOf(item.row)?.[0] ?? this.zoom.from));
    const details = row.querySelector('.details');
    if (!item.showsDetails) details?.remove();
    else if (details === null) row.append(drawDetails(item.row, this.zoom));
  }
}
