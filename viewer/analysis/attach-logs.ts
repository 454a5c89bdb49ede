import { walk } from '../../lib/spans/model/span-data.js';
import type { TreeNode } from '../../lib/spans/trees/tree.js';
import { Ids, traceIdIn } from '../input/ids.js';
import { type FoundLine, inOrder } from '../input/labels/order.js';
import { readLogs } from '../input/log-files.js';
import type { Source } from '../input/sources.js';
import { isIdKey, SPAN_ID_KEY } from './id-keys.js';
import { type Merged, spanKey } from './merge.js';
import type { LogLine, Trace } from './trace.js';

/** Anything shorter, such as Fastify's `req-1`, is not unique across services. */
const MIN_VALUE_LENGTH = 8;
const MAX_VALUES = 10;

/** Finds each trace's log lines: by its ID, by the values of its named traces, and by `wanted`. */
export async function attachLogs(
  traces: readonly Merged[],
  sources: readonly Source[],
  wanted: string | undefined,
): Promise<Trace[]> {
  const lines = new Map(traces.map((trace): [Merged, FoundLine[]] => [trace, []]));
  if (sources.length > 0) {
    const owners = new Map<string, Merged[]>();
    for (const trace of traces) {
      for (const id of idsOf(trace, wanted)) owners.set(id, [...(owners.get(id) ?? []), trace]);
    }
    for (const found of await readLogs(sources, new Ids(owners.keys()), false)) {
      const owner = ownerOf(found, owners, wanted);
      if (owner !== undefined) lines.get(owner)?.push(found);
    }
  }
  return [...lines].map(([trace, own]) => ({ traceId: trace.traceId, roots: trace.roots, logs: bySpan(trace, own) }));
}

/** A named trace's value is on the first span in each service. */
function idsOf({ traceId, roots }: Merged, wanted: string | undefined): Set<string> {
  const ids = new Set([traceId, wanted ?? traceId]);
  for (const [{ attributes, service, parent }] of walk(roots)) {
    if (service === parent?.service) continue;
    for (const [key, value] of Object.entries(attributes)) {
      const isId = isIdKey(key) && typeof value === 'string' && value.length >= MIN_VALUE_LENGTH;
      if (isId && ids.size < MAX_VALUES) ids.add(value);
    }
  }
  return ids;
}

/** Several traces can have one value. Then the line's trace ID decides, or else its time. */
function ownerOf(
  { line, ids, place = 0 }: FoundLine,
  owners: ReadonlyMap<string, readonly Merged[]>,
  wanted: string | undefined,
): Merged | undefined {
  const candidates = ids.flatMap((id) => owners.get(id) ?? []);
  const named = candidates.find(({ traceId }) => ids.includes(traceId));
  if (named !== undefined) return named;
  const isOfAnother = traceIdIn(line.fields.trace_id ?? '') !== undefined && !ids.includes(line.fields.trace_id ?? '');
  if (isOfAnother && !ids.includes(wanted ?? '')) return undefined;
  const distance = ({ roots: [root] }: Merged): number =>
    root === undefined ? Infinity : Math.max(root.startTime - place, place - root.startTime - root.totalTime, 0);
  return candidates.reduce((nearest, trace) => (distance(trace) < distance(nearest) ? trace : nearest));
}

function bySpan({ roots, shifts }: Merged, lines: FoundLine[]): Trace['logs'] {
  const logs = new Map<TreeNode | undefined, LogLine[]>();
  if (lines.length === 0) return logs;
  const nodes = new Map<string, TreeNode>();
  const serviceShifts = new Map<string, number | undefined>();
  for (const [node] of walk(roots)) {
    const key = spanKey(node.id, node.service);
    nodes.set(node.id, node).set(key, node);
    serviceShifts.set(node.service, serviceShifts.get(node.service) ?? shifts.get(key));
  }
  const nodeOf = ({ fields, message, service }: LogLine): TreeNode | undefined => {
    const inField = Object.entries(fields).find(([key]) => SPAN_ID_KEY.test(key))?.[1];
    const ids = inField === undefined ? (message.match(/\b[0-9a-f]{16}\b/g) ?? []) : [inField.toLowerCase()];
    return ids.map((id) => nodes.get(spanKey(id, service)) ?? nodes.get(id)).findLast((node) => node !== undefined);
  };

  for (const found of lines) {
    const { line, place } = found;
    const node = nodeOf(line);
    const by = node ? shifts.get(spanKey(node.id, node.service)) : serviceShifts.get(line.service);
    if (by === undefined || place === undefined) continue;
    found.place = place + by;
    if (line.time !== undefined) found.line = { ...line, time: line.time + by };
  }
  for (const { line } of inOrder(lines)) {
    const node = nodeOf(line);
    const own = logs.get(node) ?? [];
    logs.set(node, own);
    own.push(line);
  }
  return logs;
}
