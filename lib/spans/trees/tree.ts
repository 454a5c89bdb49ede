import type { Attributes, SpanEvent, SpanKind, SpanLink } from '../model/parts.js';

interface SpanFields {
  readonly id: string;
  readonly name: string;
  readonly service: string;
  readonly kind: SpanKind;
  /** Milliseconds since the epoch. */
  readonly startTime: number;
  /** Milliseconds. For an open span, its time so far. */
  readonly totalTime: number;
  /** It had not ended when its root did. */
  readonly open: boolean;
  /** It took longer than its `warn` threshold. */
  readonly slow: boolean;
  readonly error: string | undefined;
  readonly attributes: Readonly<Attributes>;
  readonly events: readonly SpanEvent[];
  readonly links?: readonly SpanLink[] | undefined;
  /** Known for spans read from a file. Spans of one process share the object. */
  readonly resource?: Readonly<Attributes> | undefined;
}

/** What a tree is built from, whether that is live spans, another service's JSON or a file. */
export interface SpanData extends SpanFields {
  readonly children: SpanData[];
}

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

/** Its children are still data. The fields are named one by one, since a spread is slower and makes a larger object. */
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

/** Each node with its depth, parents before their children. */
export function* walk<Node extends { readonly children: readonly Node[] }>(
  roots: Node | readonly Node[],
): Generator<[Node, number]> {
  const stack = listOf(roots).map((root): [Node, number] => [root, 0]);
  stack.reverse();
  for (let entry = stack.pop(); entry !== undefined; entry = stack.pop()) {
    yield entry;
    const [node, depth] = entry;
    for (const child of node.children.toReversed()) stack.push([child, depth + 1]);
  }
}

export function listOf<Node>(roots: Node | readonly Node[]): readonly Node[] {
  return Array.isArray(roots) ? roots : [roots as Node];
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
