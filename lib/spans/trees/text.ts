import { printable } from '../../support/printable.js';
import { listOf, type TreeNode, walk } from './tree.js';

const MAX_INDENT = 50;
const COLUMN = 11;

/** One line per span: total time, self time, and its indented name with anything that went wrong. */
export function formatText(tree: TreeNode | readonly TreeNode[]): string {
  const lines = [`${'total'.padStart(COLUMN)} ${'self'.padStart(COLUMN)}  span`];
  for (const [node, depth] of walk(tree)) {
    const times = [node.totalTime, node.selfTime].map((time) => formatTime(time).padStart(COLUMN));
    const notes = [
      node.service !== node.parent?.service && `[${node.service}]`,
      node.open && '(still open)',
      node.slow && 'SLOW',
      node.error !== undefined && `ERROR ${node.error}`,
    ];
    const text = [labelOf(node), ...notes].filter((part) => part !== false).join('  ');
    lines.push(`${times.join(' ')}  ${'  '.repeat(Math.min(depth, MAX_INDENT))}${printable(text)}`);
  }
  const dropped = listOf(tree).reduce((sum, root) => sum + root.droppedSpans, 0);
  if (dropped > 0) lines.push(`${dropped} more span(s) did not fit.`);
  return lines.join('\n');
}

export function formatTime(milliseconds: number): string {
  return `${milliseconds.toFixed(milliseconds > 0 && milliseconds < 1 ? 2 : 1)} ms`;
}

/** An HTTP span that is named by its method alone says little, so its URL or path goes with it. */
export function labelOf({ name, attributes }: Pick<TreeNode, 'name' | 'attributes'>): string {
  const target = attributes['url.full'] ?? attributes['url.path'];
  return target !== undefined && name === attributes['http.request.method'] ? `${name} ${target}` : name;
}
