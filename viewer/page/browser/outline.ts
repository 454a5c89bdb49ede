import { isSpan, type Row } from '../data.js';

/** A row, with its place in the tree and what the reader has done to it. */
export interface Item {
  readonly row: Row;
  readonly parent: Item | undefined;
  isFolded: boolean;
  showsDetails: boolean;
  /** It passes the filter. An item that does not is still shown if one below it does. */
  matches: boolean;
  /** Among the siblings that the filter keeps, counted from 1. It is 0 for an item that is filtered out. */
  position: number;
  /** How many of its children the filter keeps. */
  childCount: number;
}

/** Which rows of a trace are shown. It is flat, so that no depth is too great. */
export class Outline {
  readonly items: readonly Item[];
  shown: readonly Item[];
  #rootCount = 0;

  constructor(rows: readonly Row[]) {
    const lastAtDepth: Item[] = [];
    this.items = rows.map((row) => {
      const parent = lastAtDepth[row.depth - 1];
      const item = { row, parent, isFolded: false, showsDetails: false, matches: true, position: 0, childCount: 0 };
      lastAtDepth[row.depth] = item;
      return item;
    });
    this.shown = this.items;
    this.filter(() => true);
  }

  /** Keeps the rows that pass, and their ancestors. */
  filter(passes: (row: Row) => boolean): void {
    for (const item of this.items) item.childCount = 0;
    for (const item of this.items.toReversed()) {
      item.matches = passes(item.row);
      if (item.parent !== undefined && isKept(item)) item.parent.childCount++;
    }
    const countAtDepth = [0];
    for (const item of this.items) {
      const { depth } = item.row;
      item.position = isKept(item) ? (countAtDepth[depth] as number) + 1 : 0;
      if (item.position > 0) countAtDepth[depth] = item.position;
      countAtDepth[depth + 1] = 0;
    }
    this.#rootCount = countAtDepth[0] as number;
    this.#update();
  }

  siblingCount({ parent }: Item): number {
    return parent?.childCount ?? this.#rootCount;
  }

  setFolded(items: readonly Item[], isFolded: boolean): void {
    for (const item of items) item.isFolded = isFolded;
    this.#update();
  }

  /** The item itself, or else its closest ancestor that is shown, or else the first row. */
  closestShown(item: Item): Item | undefined {
    const line = [...ancestorsOf(item).reverse(), item].filter(isKept);
    return line.find(({ isFolded }) => isFolded) ?? line.at(-1) ?? this.shown[0];
  }

  #update(): void {
    let foldedAt = Infinity;
    this.shown = this.items.filter((item) => {
      if (item.row.depth > foldedAt) return false;
      foldedAt = item.isFolded ? item.row.depth : Infinity;
      return isKept(item);
    });
  }
}

export function isKept({ matches, childCount }: Item): boolean {
  return matches || childCount > 0;
}

/** It has rows below it, or lines beneath it. */
export function canFold({ row, childCount }: Item): boolean {
  return childCount > 0 || (!isSpan(row) && row.more !== undefined);
}

/** From its parent up to its root. */
export function ancestorsOf(item: Item): Item[] {
  const ancestors: Item[] = [];
  for (let above = item.parent; above !== undefined; above = above.parent) ancestors.push(above);
  return ancestors;
}
