import type { TreeNode } from '../../lib/spans/trees/tree.js';
import type { Interval } from './data.js';
import { MILLISECOND } from './units.js';

/** Many tracers start spans on whole milliseconds, so work that is done in turn can seem to overlap by this much. */
const SLACK = MILLISECOND;

/**
 * What each root waited for: going back from a span's end, the child that ended last, then the one that ended last
 * before that one began, and so on. The gaps are the span's own, and are returned in order of time.
 */
export function criticalPath(
  roots: readonly TreeNode[],
  intervalOf: (node: TreeNode) => Interval,
): Map<TreeNode, Interval[]> {
  const path = new Map<TreeNode, Interval[]>();
  // The list grows as it is read, since a chain can be too deep for recursion.
  const pending = roots.map((root): [TreeNode, Interval] => [root, intervalOf(root)]);
  for (const [node, [from, to]] of pending) {
    const own: Interval[] = [];
    const whole = intervalOf(node);
    const awaited = node.children
      .map((child) => ({ child, interval: intervalOf(child) }))
      .filter(({ child, interval }) => endsBy(interval, whole[1]) || wasGivenUp(child, node))
      .sort((a, b) => b.interval[1] - a.interval[1]);
    let reached = to;
    for (const { child, interval } of awaited) {
      const [start, end] = [Math.max(interval[0], from), Math.min(interval[1], reached)];
      const ranBeside = reached < to && !endsBy(interval, reached);
      if (start >= end || ranBeside) continue;
      if (end < reached) own.push([end, reached]);
      pending.push([child, [start, end]]);
      reached = start;
    }
    if (from < reached) own.push([from, reached]);
    path.set(node, own.reverse());
  }
  return path;
}

function endsBy([start, end]: Interval, time: number): boolean {
  return end - time <= Math.min(SLACK, (end - start) / 2);
}

/** Work that outlives its parent was not waited for, unless it answers a call or the parent failed, as on a timeout. */
function wasGivenUp(child: TreeNode, parent: TreeNode): boolean {
  return child.kind === 'server' || (parent.error !== undefined && child.kind !== 'consumer');
}
