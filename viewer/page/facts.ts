import { walk } from '../../lib/spans/model/span-data.js';
import { labelOf } from '../../lib/spans/trees/text.js';
import type { Trace } from '../analysis/trace.js';
import { MILLISECOND } from './units.js';

/** A trace in brief, for the index and for its heading. */
export interface Facts {
  readonly traceId: string;
  readonly title: string;
  /** Milliseconds since the epoch; `undefined` if it has only log lines without a time. */
  readonly start: number | undefined;
  /** Microseconds to the last end. */
  readonly length: number;
  /** Microseconds of its longest span, by which traces are ranked. */
  readonly longest: number;
  readonly spans: number;
  readonly failed: number;
  readonly dropped: number;
  readonly logLines: number;
  /** The first root's comes first. */
  readonly services: readonly string[];
}

export function factsOf({ traceId, roots, logs }: Trace): Facts {
  const nodes = Array.from(walk(roots), ([node]) => node);
  const lines = [...logs.values()].flat();
  // A log line from long after, or from another time zone, must not squeeze the bars.
  const timed =
    nodes.length > 0
      ? nodes
      : lines.flatMap(({ time }) => (time === undefined ? [] : [{ startTime: time, totalTime: 0 }]));
  const start = timed.reduce((first, { startTime }) => Math.min(first, startTime), Infinity);
  const length = timed.reduce((last, { startTime, totalTime }) => Math.max(last, startTime - start + totalTime), 0);
  return {
    traceId,
    title: roots[0] === undefined ? traceId : labelOf(roots[0]),
    start: timed.length > 0 ? start : undefined,
    length: Math.round(length * MILLISECOND),
    longest: Math.round(nodes.reduce((max, { totalTime }) => Math.max(max, totalTime), 0) * MILLISECOND),
    spans: nodes.length,
    failed: nodes.filter(({ error }) => error !== undefined).length,
    dropped: roots.reduce((sum, { droppedSpans }) => sum + droppedSpans, 0),
    logLines: lines.length,
    services: [...new Set([...nodes, ...lines].map(({ service }) => service))],
  };
}
