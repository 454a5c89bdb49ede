import { type SpanData, walk } from '../../lib/spans/model/span-data.js';
import { SLOW } from '../../lib/spans/model/types.js';
import { buildTree, type TreeNode } from '../../lib/spans/trees/tree.js';
import { type SpanRecord, serviceOf } from '../input/formats/span.js';
import type { SpanFiles } from '../input/span-files.js';
import { warn } from '../terminal.js';
import { alignClocks } from './clocks.js';
import { type Collected, collect, MAX_SPANS } from './collect.js';
import { type Linked, link } from './link.js';
import { joinParts } from './parts.js';
import type { Found } from './slowest.js';

/** A trace before its log lines are known. */
export interface Merged {
  readonly traceId: string;
  readonly roots: readonly TreeNode[];
  /** How far spans were moved for their clock, by `spanKey`. */
  readonly shifts: ReadonlyMap<string, number>;
}

export const spanKey = (id: string, service: string): string => `${id} ${service}`;

/** Joins the spans of the found traces, from all the files, into trees. */
export async function mergeTraces(files: SpanFiles, found: Found, hasDetails: boolean): Promise<Merged[]> {
  const traces = await collect(files, found, hasDetails);
  const leftOut = [...traces.values()].reduce((sum, trace) => sum + trace.leftOut, 0);
  if (leftOut > 0) warn(`only the first ${MAX_SPANS} of ${MAX_SPANS + leftOut} spans are shown`);
  return [...traces].map(([traceId, trace]) => merge(traceId, trace)).filter(({ roots }) => roots.length > 0);
}

function merge(traceId: string, { records, leftOut }: Collected): Merged {
  const roots = link(traceId, joinParts(records.splice(0)), leftOut === 0);
  const moved = alignClocks(traceId, roots);
  const shifts = new Map(Array.from(moved, ([span, by]) => [spanKey(span.id, serviceOf(span)), by]));
  const traceStart = firstTimeIn(roots) ?? 0;
  const data = roots.splice(0).map((root) => dataOf(root, traceStart));
  return { traceId, roots: data.map((root) => buildTree(root, traceId)), shifts };
}

/** A span with no time of its own starts with its first event, or else with its parent. */
function dataOf(root: Linked, traceStart: number): SpanData {
  const path: SpanData[] = [];
  for (const [{ span }, depth] of walk(root)) {
    const parent = path[depth - 1];
    const data: SpanData = {
      id: span.id,
      name: span.name,
      service: serviceOf(span),
      kind: span.kind ?? 'internal',
      startTime: startOf(span) ?? parent?.startTime ?? firstTimeIn(root) ?? traceStart,
      totalTime: span.duration ?? 0,
      open: span.duration === undefined,
      slow: String(span.attributes[SLOW]) === 'true',
      error: span.error,
      attributes: span.attributes,
      events: span.events,
      links: span.links,
      resource: span.origin().resource,
      children: [],
    };
    parent?.children.push(data);
    path[depth] = data;
  }
  return path[0] as SpanData;
}

function startOf({ startTime, events }: SpanRecord): number | undefined {
  if (startTime !== undefined || events.length === 0) return startTime;
  return events.reduce((first, { time }) => Math.min(first, time), Infinity);
}

function firstTimeIn(roots: Linked | readonly Linked[]): number | undefined {
  for (const [{ span }] of walk(roots)) if (startOf(span) !== undefined) return startOf(span);
  return undefined;
}
