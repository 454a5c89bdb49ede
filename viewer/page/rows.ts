import { WIRE_RECEIVE, WIRE_SEND } from '../../lib/spans/http/conventions.js';
import { labelOf } from '../../lib/spans/trees/text.js';
import { selfIntervals, type TreeNode } from '../../lib/spans/trees/tree.js';
import type { LogLine, Trace } from '../analysis/trace.js';
import { criticalPath } from './critical-path.js';
import type { Interval, LogRow, Row, SpanRow } from './data.js';
import { mapIfAny, type Tables } from './tables.js';
import { MILLISECOND } from './units.js';

const WIRE_EVENTS = new Map([
  [WIRE_SEND, 'sent'],
  [WIRE_RECEIVE, 'received'],
]);
const SEVERITIES = [
  ['error', /^(err|fatal|crit|alert|emerg|panic|severe)/],
  ['warning', /^warn/],
] as const;

type Entry = TreeNode | LogLine;

const microseconds = (milliseconds: number): number => Math.round(milliseconds * MILLISECOND);

/** A trace's spans and log lines from top to bottom. `origin` is its start, in milliseconds since the epoch. */
export function* rowsOf({ roots, logs }: Trace, origin: number, tables: Tables): Generator<Row> {
  const offset = (time: number): number => microseconds(time - origin);
  const within = ({ startTime }: TreeNode, [from, to]: Interval): Interval => [
    offset(startTime) + microseconds(from),
    offset(startTime) + microseconds(to),
  ];
  const path = criticalPath(roots, (node) => within(node, [0, node.totalTime]));

  const spanRow = (node: TreeNode, depth: number): SpanRow => ({
    depth,
    service: tables.service(node.service),
    label: tables.text(labelOf(node)),
    attributes: tables.pairs(node.attributes),
    id: tables.text(node.id),
    name: tables.text(node.name),
    kind: tables.text(node.kind),
    start: offset(node.startTime),
    total: microseconds(node.totalTime),
    self: microseconds(node.selfTime),
    alone: node.children.length > 0 ? selfIntervals(node).map((interval) => within(node, interval)) : undefined,
    critical: path.get(node),
    error: node.error === undefined ? undefined : tables.text(node.error),
    open: node.open || undefined,
    slow: node.slow || undefined,
    events: mapIfAny(node.events, ({ name, time, duration, attributes }) => ({
      name: tables.text(WIRE_EVENTS.get(name) ?? name),
      time: offset(time),
      duration: duration && microseconds(duration),
      attributes: tables.pairs(attributes),
      isWire: WIRE_EVENTS.has(name) || undefined,
    }))?.sort((a, b) => a.time - b.time),
    links: mapIfAny(node.links, ({ context, attributes }) => ({
      traceId: tables.text(context.traceId),
      spanId: tables.text(context.spanId),
      attributes: tables.pairs(attributes),
    })),
    resource: tables.resource(node.resource),
  });

  const logRow = ({ service, message, fields, time, level }: LogLine, depth: number): LogRow => ({
    depth,
    service: tables.service(service),
    label: tables.text(message),
    attributes: tables.pairs(fields),
    time: time === undefined ? undefined : offset(time),
    level: level === undefined ? undefined : tables.text(level),
    severity: SEVERITIES.find(([, levels]) => levels.test(level ?? ''))?.[0],
  });

  const stack = [...roots, ...(logs.get(undefined) ?? [])].map((entry): [Entry, number] => [entry, 0]).reverse();
  for (let top = stack.pop(); top !== undefined; top = stack.pop()) {
    const [entry, depth] = top;
    if ('children' in entry) {
      yield spanRow(entry, depth);
      for (const below of inOrder(entry.children, logs.get(entry) ?? []).reverse()) stack.push([below, depth + 1]);
    } else yield logRow(entry, depth);
  }
}

/** Merges by time. A line without a time stays behind the line before it. */
function inOrder(children: readonly TreeNode[], lines: readonly LogLine[]): Entry[] {
  const entries: Entry[] = [];
  let next = 0;
  for (const line of lines) {
    const time = line.time ?? -Infinity;
    for (let child = children[next]; child !== undefined && child.startTime < time; child = children[++next]) {
      entries.push(child);
    }
    entries.push(line);
  }
  return entries.concat(children.slice(next));
}
