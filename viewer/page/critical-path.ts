import type { TreeNode } from '../../lib/spans/trees/tree.js';
import type { Interval } from './data.js';
import { MILLISECOND } from './units.js';

/** Many tracers start spans on whole milliseconds, so work that is done in turn can seem to overlap by this much. */
const SLACK = MILLISECOND;

interface Times {
  startOf(span: TreeNode): number;
  endOf(span: TreeNode): number;
}

/** How the critical path runs through one span. */
export interface Passage {
  /** The stretches in which the span waited for no child, in order of time. */
  readonly own: readonly Interval[];
  /** The stretch of each child that it waited for. */
  readonly children: ReadonlyMap<TreeNode, Interval>;
}

/**
 * Shares out a span's stretch of the critical path. Going back from its end, the path leads through the child that
 * ended last, then the one that ended last before that one began, and so on. The gaps are the span's own.
 */
export function passage(node: TreeNode, [from, to]: Interval, { startOf, endOf }: Times): Passage {
  const own: Interval[] = [];
  const children = new Map<TreeNode, Interval>();
  const endsBy = (span: TreeNode, time: number): boolean =>
    endOf(span) - time <= Math.min(SLACK, (endOf(span) - startOf(span)) / 2);
  let reached = to;
  for (const child of node.children.toSorted((a, b) => endOf(b) - endOf(a))) {
    const start = Math.max(startOf(child), from);
    const end = Math.min(endOf(child), reached);
    const isAwaited =
      children.size === 0 ? endsBy(child, endOf(node)) || wasGivenUp(child, node) : endsBy(child, reached);
    if (start >= end || !isAwaited) continue;
    if (end < reached) own.push([end, reached]);
    children.set(child, [start, end]);
    reached = start;
  }
  if (from < reached) own.push([from, reached]);
  return { own: own.reverse(), children };
}

/** Work that outlives its parent was not waited for, unless it answers a call or the parent failed, as on a timeout. */
function wasGivenUp(child: TreeNode, parent: TreeNode): boolean {
  return child.kind === 'server' || (parent.error !== undefined && child.kind !== 'consumer');
}
