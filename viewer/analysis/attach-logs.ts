import { walk } from '../../lib/spans/model/span-data.js';
import type { TreeNode } from '../../lib/spans/trees/tree.js';
import { Ids } from '../input/ids.js';
import { doubtsAboutTimes } from '../input/labels/doubts.js';
import { type FoundLine, inOrder } from '../input/labels/order.js';
import type { Zone } from '../input/labels/zones.js';
import { readLogs } from '../input/log-files.js';
import type { Source } from '../input/sources.js';
import { warn } from '../terminal.js';
import { isIdKey, SPAN_ID_KEY } from './id-keys.js';
import { type Merged, spanKey } from './merge.js';
import { canBeId, isCounter, requestIdsOf } from './request-ids.js';
import type { LogLine, Trace } from './trace.js';

/** Anything shorter, such as Fastify's `req-1`, is not unique across services. */
const MIN_VALUE_LENGTH = 8;
const MAX_VALUES = 10;
/** By how many milliseconds a log's clock may plausibly differ from a span's. */
const MAX_SKEW = 2000;

/** Finds each trace's log lines: by its ID, by the values of its named traces, and by `wanted` if that is an ID. */
export async function attachLogs(
  traces: readonly Merged[],
  sources: readonly Source[],
  wanted: string | undefined,
  zone: Zone | undefined,
): Promise<Trace[]> {
  const lines = new Map(traces.map((trace): [Merged, FoundLine[]] => [trace, []]));
  if (sources.length > 0) {
    const owners = new Map<string, Merged[]>();
    for (const trace of traces) {
      for (const id of idsOf(trace, wanted)) owners.set(id, [...(owners.get(id) ?? []), trace]);
    }
    // With no ID of a usual name, the value may be that of a named trace such as `X-Ticket`, or else a user's.
    const isUnnamed = owners.size === traces.length;
    const guess = isUnnamed && wanted && wanted.length >= MIN_VALUE_LENGTH && !owners.has(wanted) ? wanted : undefined;
    const all = await readLogs(sources, new Ids([...owners.keys(), ...(guess ? [guess] : [])]), false, zone);
    const byGuess = all.filter(({ ids }) => !ids.some((id) => owners.has(id)));
    if (guess !== undefined && areOfThese(byGuess, traces)) owners.set(guess, [...traces]);
    for (const found of all) {
      const owner = ownerOf(found, owners, wanted);
      if (owner !== undefined) lines.get(owner)?.push(found);
    }
  }
  warnOfTimes(lines, zone);
  return [...lines].map(([trace, own]) => ({ traceId: trace.traceId, roots: trace.roots, logs: bySpan(trace, own) }));
}

/** Of the first trace whose lines have a time that is unsure beside its spans. The others would tell the same. */
function warnOfTimes(lines: ReadonlyMap<Merged, readonly FoundLine[]>, zone: Zone | undefined): void {
  for (const [{ roots }, own] of lines) {
    const [root] = roots;
    const doubts = doubtsAboutTimes(own, zone, root && [root.startTime, root.startTime + root.totalTime]);
    for (const doubt of doubts) warn(doubt);
    if (doubts.length > 0) return;
  }
}

/** A named trace's value is on the first span in each service. One that was asked for may be short, and anywhere. */
function idsOf({ traceId, roots }: Merged, wanted: string | undefined): Set<string> {
  const ids = new Set([traceId]);
  for (const [{ attributes, service, parent }] of walk(roots)) {
    for (const [key, value] of Object.entries(attributes)) {
      if (typeof value !== 'string' || !isIdKey(key) || !canBeId(value) || isCounter(key, value)) continue;
      const isUsual = service !== parent?.service && value.length >= MIN_VALUE_LENGTH && ids.size < MAX_VALUES;
      if (isUsual || value === wanted) ids.add(value);
    }
  }
  return ids;
}

/** One line with another request's ID, or from another time, shows that the value they share is no ID. */
function areOfThese(lines: readonly FoundLine[], traces: readonly Merged[]): boolean {
  return lines.every(({ line, ids, place }) => {
    const { names, traceId } = requestIdsOf(line);
    const hasOtherId = traceId !== undefined || (names.length > 0 && !names.some((name) => ids.includes(name)));
    return !hasOtherId && (place === undefined || traces.some((trace) => distanceOf(trace, place) <= MAX_SKEW));
  });
}

/** Several traces can have one value. Then the line's trace ID decides, or else its time. */
function ownerOf(
  { line, ids, place = 0 }: FoundLine,
  owners: ReadonlyMap<string, readonly Merged[]>,
  wanted: string | undefined,
): Merged | undefined {
  const candidates = ids.flatMap((id) => owners.get(id) ?? []);
  const named = candidates.find(({ traceId }) => ids.includes(traceId));
  if (named !== undefined || candidates.length === 0) return named;
  const { traceId } = requestIdsOf(line);
  const isOfOtherTrace = traceId !== undefined && !ids.includes(traceId) && !ids.includes(wanted ?? '');
  if (isOfOtherTrace) return undefined;
  return candidates.reduce((nearest, trace) =>
    distanceOf(trace, place) < distanceOf(nearest, place) ? trace : nearest,
  );
}

function distanceOf({ roots: [root] }: Merged, time: number): number {
  return root === undefined ? Infinity : Math.max(root.startTime - time, time - root.startTime - root.totalTime, 0);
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
