import { WIRE_RECEIVE, WIRE_SEND } from '../../lib/spans/http/conventions.js';
import { labelOf } from '../../lib/spans/trees/text.js';
import { selfIntervals, type TreeNode } from '../../lib/spans/trees/tree.js';
import { isIdKey, SPAN_ID_KEY } from '../analysis/id-keys.js';
import type { LogLine, Trace } from '../analysis/trace.js';
import { type Passage, passage } from './critical-path.js';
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

interface Siblings {
  /** Those still to come, the next one last. */
  readonly entries: Entry[];
  readonly depth: number;
  readonly critical: Passage['children'] | undefined;
}

const microseconds = (milliseconds: number): number => Math.round(milliseconds * MILLISECOND);

/** A trace's spans and log lines from top to bottom. `origin` is its start, in milliseconds since the epoch. */
export function* rowsOf({ roots, logs }: Trace, origin: number, tables: Tables): Generator<Row> {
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

  const logRow = ({ service, message, fields, time, level }: LogLine, depth: number): LogRow => ({
    depth,
    service: tables.service(service).text,
    label: tables.text(message),
    attributes: tables.pairs(idsLast(fields)),
    time: time === undefined ? undefined : offset(time),
    level: level === undefined ? undefined : tables.text(level),
    severity: SEVERITIES.find(([, levels]) => levels.test(level ?? ''))?.[0],
  });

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

/** A row has room for only the first fields, and its place says already what the IDs do. */
function idsLast(fields: LogLine['fields']): LogLine['fields'] {
  const rank = ([key]: [string, string]): number => Number(isIdKey(key) || SPAN_ID_KEY.test(key));
  return Object.fromEntries(Object.entries(fields).sort((a, b) => rank(a) - rank(b)));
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
