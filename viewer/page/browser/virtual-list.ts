/** In pixels, as in the style sheet. */
export const ROW_HEIGHT = 28;
/** How far beyond the window rows are drawn, in pixels. */
export const OVERSCAN = 600;

export interface RowSource<Item> {
  create(item: Item): HTMLElement;
  /** Brings an element up to date: a new one, and each after `setItems`. */
  update(item: Item, element: HTMLElement): void;
}

/** A list that scrolls with the page, and has elements only for the items that are near the window. */
export class VirtualList<Item> {
  readonly #container: HTMLElement;
  readonly #source: RowSource<Item>;
  readonly #elements = new Map<Item, HTMLElement>();
  /** Of the items that were found to be taller than a row. */
  readonly #heights = new Map<Item, number>();
  #items: readonly Item[] = [];
  /** Where each item begins, and after them where the last one ends. */
  #tops: number[] = [0];
  #isStale = false;

  constructor(container: HTMLElement, source: RowSource<Item>) {
    this.#container = container;
    this.#source = source;
  }

  setItems(items: readonly Item[]): void {
    this.#items = items;
    this.#isStale = true;
    this.#layOut();
  }

  elementOf(item: Item): HTMLElement | undefined {
    return this.#elements.get(item);
  }

  itemOf(element: Element | null | undefined): Item | undefined {
    return [...this.#elements].find(([, drawn]) => drawn === element)?.[0];
  }

  /** Draws the items within `reach` pixels of the window. `pinned` is drawn wherever it is, so it can hold the focus. */
  draw(reach: number, pinned: Item | undefined): void {
    const { top } = this.#container.getBoundingClientRect();
    const [first, end] = [Math.max(0, this.#countAbove(-top - reach) - 1), this.#countAbove(innerHeight - top + reach)];
    const indexes = new Set(Array.from({ length: end - first }, (_, offset) => first + offset));
    if (pinned !== undefined) indexes.add(this.#items.indexOf(pinned)).delete(-1);
    const wanted = new Map([...indexes].sort((a, b) => a - b).map((index) => [this.#items[index] as Item, index]));

    for (const [item, element] of this.#elements) {
      if (wanted.has(item)) continue;
      element.remove();
      this.#elements.delete(item);
    }
    // An element that stays is not moved, since that would take the focus and the selection from it.
    let previous: HTMLElement | undefined;
    for (const [item, index] of wanted) {
      const existing = this.#elements.get(item);
      const element = existing ?? this.#source.create(item);
      if (existing === undefined || this.#isStale) this.#source.update(item, element);
      if (existing === undefined) previous === undefined ? this.#container.prepend(element) : previous.after(element);
      element.style.top = `${this.#tops[index]}px`;
      this.#elements.set(item, element);
      previous = element;
    }
    this.#isStale = false;
    if (this.#measure()) this.draw(reach, pinned);
  }

  /** Whether any height has changed. What is in the window stays in its place if rows above it have grown. */
  #measure(): boolean {
    const sizes = Array.from(this.#elements, ([item, element]) => {
      const assumed = this.#heights.get(item) ?? ROW_HEIGHT;
      const isAbove = element.getBoundingClientRect().top + assumed <= 0;
      return { item, height: element.offsetHeight, growth: element.offsetHeight - assumed, isAbove };
    });
    const changed = sizes.filter(({ height, growth }) => height > 0 && growth !== 0);
    if (changed.length === 0) return false;
    const target = changed.reduce((y, { growth, isAbove }) => (isAbove ? y + growth : y), scrollY);
    for (const { item, height } of changed) this.#heights.set(item, height);
    this.#layOut();
    if (target !== scrollY) scrollTo(scrollX, target);
    return true;
  }

  #layOut(): void {
    let top = 0;
    this.#tops = [top];
    for (const item of this.#items) {
      top += this.#heights.get(item) ?? ROW_HEIGHT;
      this.#tops.push(top);
    }
    this.#container.style.height = `${top}px`;
  }

  /** How many items begin above `y`. */
  #countAbove(y: number): number {
    let [low, high] = [0, this.#items.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.#tops[middle] as number) < y) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
