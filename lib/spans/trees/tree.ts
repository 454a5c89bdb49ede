import type { SpanData, SpanFields } from '../model/span-data.js';

/** One span of a call tree. */
export interface TreeNode extends SpanFields {
  readonly traceId: string;
  /** The total time less the union of the children's intervals. */
  readonly selfTime: number;
  readonly parent: TreeNode | undefined;
  /** In order of their start. */
  readonly children: readonly TreeNode[];
  /** On a root: how many spans the tree had no room for. */
  readonly droppedSpans: number;
}

export function buildTree(root: SpanData, traceId: string, droppedSpans = 0): TreeNode {
  const top = nodeOf(root, traceId, undefined, droppedSpans);
  const pending = [top];
  // Nothing here recurses, because a file can hold a chain of any depth.
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    const children = node.children as (SpanData | TreeNode)[];
    for (const [index, data] of children.entries()) {
      const child = nodeOf(data as SpanData, traceId, node, 0);
      children[index] = child;
      pending.push(child);
    }
  }
  return top;
}

/** Its children are still data. The fields are named, since with a spread a large trace takes half as much memory again. */
function nodeOf(data: SpanData, traceId: string, parent: TreeNode | undefined, droppedSpans: number): TreeNode {
  const { id, name, service, kind, startTime, totalTime, open, slow, error, attributes, events, links, resource } =
    data;
  const children = data.children.toSorted((a, b) => a.startTime - b.startTime);
  const selfTime = selfIntervals({ startTime, totalTime, children }).reduce((sum, [from, to]) => sum + to - from, 0);
  const node = {
    id,
    name,
    service,
    kind,
    startTime,
    totalTime: toMicroseconds(totalTime),
    open,
    slow,
    error,
    attributes,
    events,
    children,
    traceId,
    selfTime: toMicroseconds(selfTime),
    droppedSpans,
  };
  if (links !== undefined) Object.assign(node, { links });
  if (resource !== undefined) Object.assign(node, { resource });
  // Hidden, so that a node can be logged or passed to JSON.stringify.
  return Object.defineProperty(node, 'parent', { value: parent }) as unknown as TreeNode;
}

interface Interval {
  readonly startTime: number;
  readonly totalTime: number;
}

/** The stretches of a span that no child covers, as offsets from its start. Children are in order of their start. */
export function selfIntervals(span: Interval & { readonly children: readonly Interval[] }): [number, number][] {
  const intervals: [number, number][] = [];
  let reached = 0;
  for (const child of span.children) {
    const start = Math.min(child.startTime - span.startTime, span.totalTime);
    if (start > reached) intervals.push([reached, start]);
    reached = Math.max(reached, start + child.totalTime);
  }
  if (span.totalTime > reached) intervals.push([reached, span.totalTime]);
  return intervals;
}

/** Rounds milliseconds to whole microseconds: finer digits are noise in an epoch time. */
export function toMicroseconds(milliseconds: number): number {
  return Math.round(milliseconds * 1000) / 1000;
}
