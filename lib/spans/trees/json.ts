import { printable } from '../../support/printable.js';
import { TREE_VERSION } from '../model/parse-tree.js';
import { listOf, walk } from '../model/span-data.js';
import { type TreeNode, toMicroseconds } from './tree.js';

/** A tree as versioned JSON, which `span.attach` reads. Stack traces are left out, since it may go to a caller. */
export function formatJson(tree: TreeNode | readonly TreeNode[]): string {
  return [...jsonParts(tree)].join('');
}

/** `moreOf` gives further fields of a span or, for `undefined`, of the document. Readers of version 1 pass them over. */
export function* jsonParts(
  tree: TreeNode | readonly TreeNode[],
  moreOf: (node: TreeNode | undefined) => object = () => ({}),
): Generator<string> {
  const opened = (fields: object): string => printable(JSON.stringify(fields).slice(0, -1));
  const [first] = listOf(tree);
  const head = { version: TREE_VERSION, traceId: first?.traceId, droppedSpans: first?.droppedSpans || undefined };
  yield `${opened({ ...head, ...moreOf(undefined) })},"spans":[`;
  let previousDepth = -1;
  for (const [node, depth] of walk(tree)) {
    if (depth <= previousDepth) yield `${']}'.repeat(previousDepth - depth + 1)},`;
    yield `${opened(Object.assign(fieldsOf(node), moreOf(node)))},"children":[`;
    previousDepth = depth;
  }
  yield ']}'.repeat(previousDepth + 2);
}

function fieldsOf(node: TreeNode): object {
  const { id, name, service, kind, startTime, totalTime, selfTime, open, slow, error, attributes } = node;
  const events = node.events.map((event) => ({
    ...event,
    attributes: event.attributes && { ...event.attributes, 'exception.stacktrace': undefined },
  }));
  const times = { startTime: toMicroseconds(startTime), totalTime, selfTime };
  return {
    id,
    name,
    service,
    kind,
    ...times,
    open: open || undefined,
    slow: slow || undefined,
    error,
    attributes,
    events,
  };
}
