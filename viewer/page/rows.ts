import { WIRE_RECEIVE, WIRE_SEND } from '../../lib/spans/http/conventions.js';
import { labelOf } from '../../lib/spans/trees/text.js';
import { selfIntervals, type TreeNode } from '../../lib/spans/trees/tree.js';
import { briefOf } from '../analysis/brief.js';
import { severityOf } from '../analysis/severity.js';
import type { LogLine, Trace } from '../analysis/trace.js';
import type { Clock } from '../text/clock.js';
import { type Passage, passage } from './critical-path.js';
import type { Interval, LogRow, Row, SpanRow, Text } from './data.js';
import type { Facts } from './facts.js';
import { mapIfAny, type Tables } from './tables.js';
import { microseconds } from './units.js';

const WIRE_EVENTS = new Map([
  [WIRE_SEND, 'sent'],
  [WIRE_RECEIVE, 'received'],
]);

type Entry = TreeNode | LogLine;

interface Siblings {
  /** Those still to come, the next one last. */
  readonly entries: Entry[];
  readonly depth: number;
  readonly critical: Passage['children'] | undefined;
}

/** A trace's spans and log lines from top to bottom. */
export function* rowsOf({ roots, logs }: Trace, facts: Facts, tables: Tables, clock: Clock): Generator<Row> {
  const origin = facts.start ?? 0;
  const offset = (time: number): number => microseconds(time - origin);
  const startOf = ({ startTime }: TreeNode): number => offset(startTime);
  const endOf = (node: TreeNode): number => startOf(node) + microseconds(node.totalTime);
  const aloneIn = (node: TreeNode): Interval[] =>
    selfIntervals(node).map(([from, to]) => [startOf(node) + microseconds(from), startOf(node) + microseconds(to)]);

  const spanRow = (node: TreeNode, depth: number, critical: SpanRow['critical']): SpanRow => ({
    depth,
    service: tables.service(node.service).text,
    label: tables.text(labelOf(node)),
    attributes: tables.pairs(node.attributes),
    id: tables.text(node.id),
    name: tables.text(node.name),
    kind: tables.text(node.kind),
    start: startOf(node),
    total: microseconds(node.totalTime),
    self: microseconds(node.selfTime),
    alone: node.children.length > 0 ? aloneIn(node) : undefined,
    critical,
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

  const optional = (text: string | undefined): Text | undefined => (text ? tables.text(text) : undefined);
  const clockOf = (time: number): string =>
    facts.hasSeveralDays ? `${clock.date(time)} ${clock.time(time)}` : clock.time(time);

  const logRow = (line: LogLine, depth: number): LogRow => {
    const { service, time, level } = line;
    const { message, fields, hidden, beneath } = briefOf(line, facts.ids);
    return {
      depth,
      service: tables.service(service).text,
      label: tables.text(message),
      attributes: mapIfAny([...fields, ...hidden], ([key, value]) => [tables.text(key), tables.text(value)]),
      shownFields: fields.length,
      message: line.message === message ? undefined : tables.text(line.message),
      more: optional(beneath.join('\n')),
      time: time === undefined ? undefined : offset(time),
      clock: time === undefined ? undefined : clockOf(time),
      stamp: time === undefined ? undefined : clock.stamp(time),
      level: optional(level),
      severity: severityOf(level),
    };
  };

  // A stack, since a chain can be too deep for recursion.
  const stack: Siblings[] = [
    {
      entries: [...roots, ...(logs.get(undefined) ?? [])].reverse(),
      depth: 0,
      critical: new Map(roots.map((root) => [root, [startOf(root), endOf(root)]])),
    },
  ];
  for (let siblings = stack.pop(); siblings !== undefined; siblings = stack.pop()) {
    const { entries, depth, critical } = siblings;
    const entry = entries.pop();
    if (entry === undefined) continue;
    if (entries.length > 0) stack.push(siblings);
    if ('children' in entry) {
      const stretch = critical?.get(entry);
      const path = stretch && passage(entry, stretch, { startOf, endOf });
      yield spanRow(entry, depth, path?.own);
      const below = inOrder(entry.children, logs.get(entry) ?? []).reverse();
      stack.push({ entries: below, depth: depth + 1, critical: path?.children });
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
