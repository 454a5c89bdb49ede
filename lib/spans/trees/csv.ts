import { printable } from '../../support/printable.js';
import { walk } from '../model/span-data.js';
import type { TreeNode } from './tree.js';

const MAX_PATH = 4096;
const SEPARATOR = ' > ';
/** Where a cell can start: a spreadsheet set up for `;` or tabs splits a row there, quoted or not. */
const CELL_START = /(^|[;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])|^(?=\s)/g;

/** One row per span: id, path, service, total, self. Times are in milliseconds. */
export function formatCsv(tree: TreeNode | readonly TreeNode[]): string {
  return [...csvRows(tree)].join('');
}

export function* csvRows(tree: TreeNode | readonly TreeNode[]): Generator<string> {
  yield csvRow(['id', 'path', 'service', 'total', 'self']);
  // Names only: the path of each ancestor would take gigabytes in a deep chain.
  const names: string[] = [];
  for (const [{ id, name, service, totalTime, selfTime }, depth] of walk(tree)) {
    names.length = depth;
    names.push(name);
    yield csvRow([id, pathOf(names), service, totalTime, selfTime]);
  }
}

/** Joins only enough names to fill the limit: all of them would take quadratic time in a deep chain. */
function pathOf(names: readonly string[]): string {
  let from = names.length;
  let length = -SEPARATOR.length;
  while (from > 0 && length <= MAX_PATH) length += (names[--from] as string).length + SEPARATOR.length;
  const tail = names.slice(from).join(SEPARATOR);
  return tail.length > MAX_PATH ? `…${tail.slice(-MAX_PATH)}` : tail;
}

/** Text that a spreadsheet would run as a formula gets an apostrophe in front. */
export function csvRow(cells: readonly (string | number)[]): string {
  const quoted = cells.map((cell) => {
    if (typeof cell === 'number') return cell;
    const text = printable(cell, '\t\r\n').replace(CELL_START, "$1'");
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  });
  return `${quoted.join(',')}\n`;
}
