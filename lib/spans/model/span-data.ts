import type { Attributes, SpanEvent, SpanKind, SpanLink } from './parts.js';

export interface SpanFields {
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
