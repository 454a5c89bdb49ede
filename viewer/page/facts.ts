import { walk } from '../../lib/spans/model/span-data.js';
import { labelOf } from '../../lib/spans/trees/text.js';
import { OwnIds } from '../analysis/brief.js';
import type { Trace } from '../analysis/trace.js';
import type { Clock } from '../text/clock.js';
import type { Axis, Interval } from './data.js';
import { MILLISECOND, microseconds } from './units.js';

/** How far from the spans a log line still stretches the axis: so many times their length, and at least so long. */
const REACH = 2;
const LEAST_REACH = 5 * MILLISECOND;

/** A trace in brief, for the index and for its heading. */
export interface Facts {
  readonly traceId: string;
  readonly title: string;
  readonly ids: OwnIds;
  /** Milliseconds since the epoch; `undefined` if it has only log lines without a time. */
  readonly start: number | undefined;
  /** Microseconds to the last end. */
  readonly length: number;
  /** Microseconds of its longest span, by which traces are ranked. */
  readonly longest: number;
  readonly axis: Axis;
  /** Some log line is not of the day on which it starts. */
  readonly hasSeveralDays: boolean;
  readonly spans: number;
  readonly failed: number;
  readonly dropped: number;
  readonly logLines: number;
  /** The first root's comes first. */
  readonly services: readonly string[];
}

export function factsOf(trace: Trace, wanted: string | undefined, clock: Clock): Facts {
  const { traceId, roots, logs } = trace;
  const nodes = Array.from(walk(roots), ([node]) => node);
  const lines = [...logs.values()].flat();
  const times = lines.flatMap(({ time }) => time ?? []);
  const timed = nodes.length > 0 ? nodes : times.map((time) => ({ startTime: time, totalTime: 0 }));
  const start = timed.reduce((first, { startTime }) => Math.min(first, startTime), Infinity);
  const length = microseconds(
    timed.reduce((last, { startTime, totalTime }) => Math.max(last, startTime - start + totalTime), 0),
  );
  const offsets = times.map((time) => microseconds(time - start));
  const firstDay = times.length > 0 && clock.date(start);
  return {
    traceId,
    title: roots[0] === undefined ? traceId : labelOf(roots[0]),
    ids: OwnIds.of(trace, wanted),
    start: timed.length > 0 ? start : undefined,
    length,
    longest: microseconds(nodes.reduce((max, { totalTime }) => Math.max(max, totalTime), 0)),
    // The only moment of a log gets an axis of a millisecond, which is as fine as loggers count.
    axis: axisOf(nodes.length > 0 ? length : length || MILLISECOND, offsets),
    hasSeveralDays: times.some((time) => clock.date(time) !== firstDay),
    spans: nodes.length,
    failed: nodes.filter(({ error }) => error !== undefined).length,
    dropped: roots.reduce((sum, { droppedSpans }) => sum + droppedSpans, 0),
    logLines: lines.length,
    services: [...new Set([...nodes, ...lines].map(({ service }) => service))],
  };
}

/** A log line from long after, or from another time zone, must not squeeze the bars. The reader can zoom out to it. */
function axisOf(length: number, offsets: readonly number[]): Axis {
  const reach = Math.max(REACH * length, LEAST_REACH);
  const covering = (times: readonly number[]): Interval => [
    times.reduce((first, time) => Math.min(first, time), 0),
    times.reduce((last, time) => Math.max(last, time), length),
  ];
  return {
    home: covering(offsets.filter((time) => time >= -reach && time <= length + reach)),
    limits: covering(offsets),
  };
}
