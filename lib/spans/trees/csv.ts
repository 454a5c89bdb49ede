import { printable } from '../../support/printable.js';
import { walk } from '../model/span-data.js';
import type { TreeNode } from './tree.js';

const MAX_PATH = 4096;
const SEPARATOR = ' > ';
/** Most cells need no care, and one test finds that out. */
const NEEDS_CARE = /^[ =+\-@]|[^ !#-+\--:<-~…]/;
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
  let tail = '';
  for (const [{ id, name, service, totalTime, selfTime }, depth] of walk(tree)) {
    const isChildOfLast = depth > 0 && depth === names.length;
    names.length = depth;
    names.push(name);
    tail = (isChildOfLast ? `${tail}${SEPARATOR}${name}` : tailOf(names)).slice(-MAX_PATH - 1);
    yield csvRow([id, tail.length > MAX_PATH ? `…${tail.slice(1)}` : tail, service, totalTime, selfTime]);
  }
}

/** The path's end, from enough names to fill the limit. */
function tailOf(names: readonly string[]): string {
  let from = names.length;
  let length = -SEPARATOR.length;
  while (from > 0 && length <= MAX_PATH) length += (names[--from] as string).length + SEPARATOR.length;
  return names.slice(from).join(SEPARATOR);
}

/** Text that a spreadsheet would run as a formula gets an apostrophe in front. */
export function csvRow(cells: readonly (string | number)[]): string {
  const quoted = cells.map((cell) => {
    if (typeof cell === 'number' || !NEEDS_CARE.test(cell)) return cell;
    const text = printable(cell, '\t\r\n').replace(CELL_START, "$1'");
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  });
  return `${quoted.join(',')}\n`;
}
