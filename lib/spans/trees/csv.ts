import { printable } from '../../support/printable.js';
import { type TreeNode, walk } from './tree.js';

const MAX_PATH = 4096;
/** Where a cell can start: a spreadsheet set up for `;` or tabs splits a row there, quoted or not. */
const CELL_START = /(^|[;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])|^(?=\s)/g;

/** One row per span: id, path, service, total, self. Times are in milliseconds. */
export function formatCsv(tree: TreeNode | readonly TreeNode[]): string {
  const rows = [csvRow(['id', 'path', 'service', 'total', 'self'])];
  const paths: string[] = [];
  for (const [{ id, name, service, totalTime, selfTime }, depth] of walk(tree)) {
    const whole = depth === 0 ? name : `${paths[depth - 1]} > ${name}`;
    const path = whole.length > MAX_PATH ? `…${whole.slice(-MAX_PATH)}` : whole;
    paths[depth] = path;
    rows.push(csvRow([id, path, service, totalTime, selfTime]));
  }
  return rows.join('');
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
