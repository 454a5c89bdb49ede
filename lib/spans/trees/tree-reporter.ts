import { type ErrorHandler, guard } from '../../support/guard.js';
import { aBoolean, aCount, aFunction, check, checkOptions, rule } from '../../support/options.js';
import { Losses } from '../background/losses.js';
import { type SpanData, walk } from '../model/span-data.js';
import { type FinishedSpan, type Reporter, SLOW } from '../model/types.js';
import { errorText } from '../reporters/exported.js';
import { buildTree, type TreeNode } from './tree.js';

/** With none of the first three, every tree is kept. With any, a tree must meet one of them. */
export interface TreeReporterOptions {
  /** Keep a tree whose root took more milliseconds than this. */
  slowerThan?: number | undefined;
  /** Keep a tree with a span above its `warn` threshold. */
  slow?: boolean | undefined;
  /** Keep a tree with a failed span. */
  failed?: boolean | undefined;
  /** Spans per tree, beyond which they are only counted. Default: 1000. */
  maxSpans?: number | undefined;
  /** Trees waiting for their root to end, beyond which the oldest is dropped. Default: 1000. */
  maxTrees?: number | undefined;
  /** Default: that of the spans. */
  onError?: ErrorHandler | undefined;
}

const RULES = {
  slowerThan: rule('a number of milliseconds', (value) => typeof value === 'number' && value >= 0),
  slow: aBoolean,
  failed: aBoolean,
  maxSpans: aCount,
  maxTrees: aCount,
  onError: aFunction,
};

interface Growing {
  readonly root: FinishedSpan;
  /** Parents before children, each with whether it has ended. */
  readonly spans: Map<FinishedSpan, boolean>;
  dropped: number;
  hasSlow: boolean;
  hasFailed: boolean;
}

/**
 * Hands over each local root's tree as the root ends. A span whose parent it has not heard of, or has handed over
 * already, is the root of a tree of its own.
 *
 * @example
 * treeReporter((tree) => console.log(formatText(tree)), { slowerThan: 500, failed: true });
 */
export function treeReporter(onTree: (tree: TreeNode) => void, options: TreeReporterOptions = {}): Reporter {
  check('treeReporter: onTree', onTree, aFunction);
  checkOptions('treeReporter', options, RULES);
  const { slowerThan, slow = false, failed = false, maxSpans = 1000, maxTrees = 1000 } = options;
  const losses = new Losses(options.onError);
  const waiting = new Set<Growing>();
  const bySpanId = new Map<string | undefined, Growing>();
  /** Spans that a full tree has no room for are not remembered, so their children find it by the trace's ID. */
  const fullByTraceId = new Map<string, Growing>();

  function plant(root: FinishedSpan): Growing {
    const [oldest] = waiting;
    if (oldest !== undefined && waiting.size >= maxTrees) {
      forget(oldest);
      losses.add(1, 'tree(s) were dropped because more than maxTrees were waiting for their root to end');
    }
    const tree: Growing = { root, spans: new Map(), dropped: 0, hasSlow: false, hasFailed: false };
    waiting.add(tree);
    return tree;
  }

  function forget(tree: Growing): void {
    waiting.delete(tree);
    for (const { context } of tree.spans.keys()) bySpanId.delete(context.spanId);
    const { traceId } = tree.root.context;
    if (fullByTraceId.get(traceId) === tree) fullByTraceId.delete(traceId);
  }

  const isWanted = ({ root, hasSlow, hasFailed }: Growing): boolean =>
    (slowerThan === undefined && !slow && !failed) ||
    root.duration > (slowerThan ?? Infinity) ||
    (slow && hasSlow) ||
    (failed && hasFailed);

  return {
    connect: losses.connect,
    flush: () => losses.tell(),
    start(span) {
      const { traceId, spanId, parentId } = span.context;
      const tree = (span.isRoot ? undefined : (bySpanId.get(parentId) ?? fullByTraceId.get(traceId))) ?? plant(span);
      if (tree.spans.size < maxSpans) {
        tree.spans.set(span, false);
        bySpanId.set(spanId, tree);
      } else {
        tree.dropped++;
        fullByTraceId.set(traceId, tree);
      }
    },
    report(span) {
      const tree = bySpanId.get(span.context.spanId) ?? fullByTraceId.get(span.context.traceId);
      if (tree === undefined) return;
      if (tree.spans.has(span)) tree.spans.set(span, true);
      for (const { slow: isSlow, error } of flagsOf(span)) {
        tree.hasSlow ||= isSlow;
        tree.hasFailed ||= error !== undefined;
      }
      if (span !== tree.root) return;
      forget(tree);
      if (isWanted(tree)) guard(losses.report, () => onTree(finish(tree, maxSpans)));
    },
  };
}

/** Of the span itself, and of those attached to it. */
function flagsOf({ attributes, error, attached = [] }: FinishedSpan): Pick<SpanData, 'slow' | 'error'>[] {
  return [{ slow: attributes[SLOW] === true, error: error?.type }, ...Array.from(walk(attached), ([span]) => span)];
}

function finish({ root, spans, dropped }: Growing, maxSpans: number): TreeNode {
  const rootEnd = root.startTime + root.duration;
  const byId = new Map<string | undefined, SpanData>();
  let room = maxSpans - spans.size;
  let droppedSpans = dropped;
  for (const [span, ended] of spans) {
    const data = dataOf(span, ended ? undefined : rootEnd);
    byId.get(span.context.parentId)?.children.push(data);
    byId.set(data.id, data);
    for (const attached of span.attached ?? []) {
      const size = [...walk(attached)].length;
      if (size > room) {
        droppedSpans += size;
        continue;
      }
      room -= size;
      data.children.push(attached);
    }
  }
  return buildTree(byId.get(root.context.spanId) as SpanData, root.context.traceId, droppedSpans);
}

function dataOf(span: FinishedSpan, openUntil: number | undefined): SpanData {
  const { name, service, kind, startTime, error } = span;
  return {
    id: span.context.spanId,
    name,
    service,
    kind,
    startTime,
    totalTime: openUntil === undefined ? span.duration : Math.max(0, openUntil - startTime),
    open: openUntil !== undefined,
    slow: span.attributes[SLOW] === true,
    error: error && errorText(error),
    // Copies, because an open span goes on writing.
    attributes: { ...span.attributes },
    events: [...span.events],
    children: [],
  };
}
