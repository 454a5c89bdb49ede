import { Pattern } from '../../lib/spans/switches/patterns.js';
import { labelOf } from '../../lib/spans/trees/text.js';
import type { FileSpan, Group, SpanRecord } from '../input/formats/span.js';
import { escaped, longestRunOf, traceIdIn } from '../input/ids.js';
import type { SpanFiles } from '../input/span-files.js';
import { type Found, Slowest } from './slowest.js';

/** How many traces a search with filters keeps track of at once. It reads the files again for the others. */
const MAX_TRACKED = 200_000;
const MAX_HINTED = 100;

export interface Query {
  /** A trace's ID, or an attribute's value. */
  readonly trace: string | undefined;
  readonly failed: boolean;
  readonly service: string | undefined;
  readonly spanName: string | undefined;
  readonly limit: number;
}

type Condition = (span: FileSpan, record: SpanRecord) => boolean;

export function hasFilters({ failed, service, spanName }: Query): boolean {
  return failed || service !== undefined || spanName !== undefined;
}

/** The slowest traces that have, for each condition of the query, a span that meets it. */
export async function findTraces(files: SpanFiles, query: Query): Promise<Found> {
  const slowest = new Slowest(query.limit);
  if (hasFilters(query)) {
    let from: string | undefined = '';
    while (from !== undefined) from = await filterFrom(from, files, query, slowest);
    return slowest.result();
  }
  const { trace } = query;
  const traceId = traceIdIn(trace ?? '');
  await files.read({
    label: 'Searching',
    hint: trace === undefined ? undefined : hintFor(traceId === undefined ? [] : [traceId], trace),
    visit(span) {
      if (!slowest.wants(span.traceId, span.duration)) return;
      if (trace === undefined || span.traceId === traceId || hasValue(span.read(), trace)) {
        slowest.add(span.traceId, span.duration);
      }
    },
  });
  return slowest.result();
}

/** Offers `slowest` the matching traces with IDs from `from` on. Returns the ID at which it ran out of room. */
async function filterFrom(from: string, files: SpanFiles, query: Query, slowest: Slowest): Promise<string | undefined> {
  const conditions = conditionsOf(query);
  const traces = new Map<string, { duration: number; met: number }>();
  let until: string | undefined;
  /** Spans whose service comes later in the file, one for each trace and process of the current group. */
  const waiting = new Map<string, FileSpan>();
  let group: Group | undefined;

  function test(span: FileSpan): void {
    const trace = traces.get(span.traceId);
    if (trace === undefined || trace.met === 2 ** conditions.length - 1) return;
    const record = span.read();
    for (const [index, meets] of conditions.entries()) if (meets(span, record)) trace.met |= 1 << index;
  }
  function testWaiting(): void {
    for (const span of waiting.values()) test(span);
    waiting.clear();
  }

  await files.read({
    label: 'Searching',
    hint: undefined,
    visit(span) {
      const { traceId, duration } = span;
      if (traceId < from || (until !== undefined && traceId >= until)) return;
      if (span.group !== group) testWaiting();
      group = span.group;
      const trace = traces.get(traceId) ?? { duration, met: 0 };
      traces.set(traceId, trace);
      trace.duration = Math.max(trace.duration, duration);
      test(span);
      if (query.service !== undefined && isUndescribed(span)) waiting.set(`${traceId} ${span.process}`, span);
      if (traces.size <= MAX_TRACKED) return;
      const later = [...traces.keys()].sort().slice(MAX_TRACKED * 0.75);
      for (const id of later) traces.delete(id);
      until = later[0];
    },
  });
  testWaiting();
  for (const [traceId, { duration, met }] of traces) {
    if (met === 2 ** conditions.length - 1 && slowest.wants(traceId, duration)) slowest.add(traceId, duration);
  }
  return until;
}

function conditionsOf({ trace, failed, service, spanName }: Query): Condition[] {
  const conditions: Condition[] = [];
  if (failed) conditions.push((_, { error }) => error !== undefined);
  if (trace !== undefined) {
    const traceId = traceIdIn(trace);
    conditions.push((span, record) => span.traceId === traceId || hasValue(record, trace));
  }
  if (service !== undefined) {
    const matches = matcherOf(service);
    conditions.push((_, record) => matches(record.origin().service));
  }
  if (spanName !== undefined) {
    const matches = matcherOf(spanName);
    conditions.push((_, record) => matches(record.name) || matches(labelOf(record)));
  }
  return conditions;
}

/** In any case, because Zipkin stores names in lower case. */
function matcherOf(text: string): (name: string | undefined) => boolean {
  const pattern = new Pattern(text.toLowerCase(), true);
  return (name) => name !== undefined && pattern.matches(name.toLowerCase());
}

const isUndescribed = ({ group }: FileSpan): boolean => group !== undefined && group.context === undefined;

const hasValue = ({ attributes }: SpanRecord, wanted: string): boolean =>
  Object.values(attributes).flat().includes(wanted);

export function hintFor(traceIds: readonly string[], value?: string): RegExp | undefined {
  if (traceIds.length > MAX_HINTED) return undefined;
  const spellings = traceIds.flatMap((id) => {
    const digits = id.slice(-16);
    // Jaeger leaves out leading zeros.
    return [
      id.startsWith('0'.repeat(17)) ? digits.replace(/^0+/, '') : digits,
      Buffer.from(id, 'hex').toString('base64'),
    ];
  });
  const runs = [...spellings, ...(value === undefined ? [] : [value])].map(longestRunOf);
  return new RegExp(runs.map(escaped).join('|'), 'i');
}
