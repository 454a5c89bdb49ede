import { buildTree, type SpanData, type TreeNode, walk } from '../../lib/spans/trees/tree.js';
import { type FileSpan, toSpanData } from '../input/otlp.js';
import type { Source } from '../input/sources.js';
import { warn } from '../terminal.js';
import { type Found, visitTraces } from './search.js';
import type { Trace } from './trace.js';

const MAX_SPANS = 100_000;

/** Joins the spans of the found traces, from all the files, into trees. */
export async function mergeTraces(sources: readonly Source[], found: Found): Promise<Trace[]> {
  const traces = new Map(found.traceIds.map((traceId): [string, FileSpan[]] => [traceId, []]));
  let count = 0;
  await visitTraces(sources, found, (span) => {
    if (count++ < MAX_SPANS) traces.get(span.traceId)?.push(span);
  });
  if (count > MAX_SPANS) warn(`only the first ${MAX_SPANS} of ${count} spans are shown`);
  return [...traces]
    .map(([traceId, spans]) => ({ traceId, roots: link(traceId, spans), logs: new Map() }))
    .filter(({ roots }) => roots.length > 0);
}

function link(traceId: string, spans: readonly FileSpan[]): TreeNode[] {
  // A span that was exported twice counts once.
  const distinct = new Map(spans.map(toSpanData).map((span) => [`${span.data.id} ${span.data.startTime}`, span]));
  const entries = [...distinct.values()].sort((a, b) => a.data.startTime - b.data.startTime);
  const byId = new Map<string | undefined, SpanData>(entries.map(({ data }) => [data.id, data]));

  const roots: SpanData[] = [];
  const missing = new Set<string>();
  for (const { data, parentId } of entries) {
    const parent = byId.get(parentId);
    (parent?.children ?? roots).push(data);
    if (parent === undefined && parentId !== undefined) missing.add(parentId);
  }
  if (missing.size > 0) {
    const examples = [...missing].slice(0, 3).join(', ');
    warn(
      `trace ${traceId}: ${missing.size} parent span(s) missing from the files (${examples}); their children are shown as roots`,
    );
  }

  const reached = new Set(Array.from(walk(roots), ([data]) => data));
  if (reached.size < entries.length) warn(`trace ${traceId}: some spans are their own ancestors; the loop was cut`);
  for (const { data, parentId } of entries) {
    if (reached.has(data)) continue;
    const siblings = byId.get(parentId)?.children ?? [];
    siblings.splice(siblings.indexOf(data), 1);
    roots.push(data);
    for (const [below] of walk(data)) reached.add(below);
  }
  return roots.map((root) => buildTree(root, traceId));
}
