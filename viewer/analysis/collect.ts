import { setFlagsFromString } from 'node:v8';
import { SLOW } from '../../lib/spans/model/types.js';
import { LABEL_KEYS } from '../../lib/spans/trees/text.js';
import type { SpanRecord } from '../input/formats/span.js';
import type { SpanFiles } from '../input/span-files.js';
import { Failure } from '../terminal.js';
import { isIdKey } from './id-keys.js';
import { hintFor } from './search.js';
import type { Found } from './slowest.js';

export const MAX_SPANS = 100_000;
const MANY_SPANS = 5000;
const MAX_REMEMBERED = 1_000_000;
/** What the records may take in memory, by the estimate of `weightOf`. */
const MAX_MEGABYTES = 120;
const NONE: readonly never[] = [];
const NO_ATTRIBUTES = {};

export interface Collected {
  readonly records: SpanRecord[];
  /** How many more there were than `MAX_SPANS` had room for. */
  leftOut: number;
  failuresLeftOut: number;
  /** It describes the trace in the list, so it is never left out. */
  longest?: SpanRecord;
}

interface Entry {
  readonly trace: Collected;
  readonly record: SpanRecord;
  readonly weight: number;
}

/**
 * Every record of these traces, once. It is a second pass, because a span can come before the one that was searched
 * for. Without `hasDetails`, a record keeps only what a line of text needs.
 */
export async function collect(files: SpanFiles, found: Found, hasDetails: boolean): Promise<Map<string, Collected>> {
  const traces = new Map(
    found.traceIds.map((id): [string, Collected] => [id, { records: [], leftOut: 0, failuresLeftOut: 0 }]),
  );
  const seen = new Set<number>();
  const entries: Entry[] = [];
  let bytes = 0;

  function trim(): void {
    if (entries.length <= MAX_SPANS) return;
    for (const { trace, record, weight } of entries.sort(byImportance).splice(MAX_SPANS)) {
      trace.leftOut++;
      if (record.error !== undefined) trace.failuresLeftOut++;
      bytes -= weight;
    }
  }

  await files.read({
    label: 'Collecting',
    hint: hintFor(found.traceIds),
    visit(span, json) {
      const trace = traces.get(span.traceId);
      if (trace === undefined) return;
      const print = fingerprint(json);
      if (seen.has(print)) return;
      if (seen.size < MAX_REMEMBERED) seen.add(print);
      const record = hasDetails ? span.read() : slim(span.read());
      const weight = weightOf(record);
      if (trace.longest === undefined || span.duration > (trace.longest.duration ?? 0)) trace.longest = record;
      entries.push({ trace, record, weight });
      bytes += weight;
      if (entries.length === MANY_SPANS) keepHeapTight();
      if (entries.length >= MAX_SPANS * 1.1) trim();
      if (bytes <= MAX_MEGABYTES * 1e6) return;
      const cure = hasDetails ? ' --format text and csv need less.' : '';
      throw new Failure(`The spans' names, attributes and events take over ${MAX_MEGABYTES} MB, the limit.${cure}`);
    },
  });
  trim();
  for (const { trace, record } of entries) trace.records.push(record);
  return traces;
}

/** Left to itself, V8 lets a growing heap take four times what is in use. */
function keepHeapTight(): void {
  setFlagsFromString('--heap-growing-percent=25');
  setFlagsFromString('--semi-space-growth-factor=1');
}

/** Roots, then the earliest: a parent starts before its children, so what is kept hangs together. */
function byImportance({ record: a, trace: ofA }: Entry, { record: b, trace: ofB }: Entry): number {
  const last = Number.MAX_SAFE_INTEGER;
  return (
    Number(b === ofB.longest) - Number(a === ofA.longest) ||
    Number(a.parentId !== undefined) - Number(b.parentId !== undefined) ||
    (a.startTime ?? last) - (b.startTime ?? last) ||
    (b.duration ?? 0) - (a.duration ?? 0)
  );
}

function slim(record: SpanRecord): SpanRecord {
  const kept = Object.entries(record.attributes).filter(
    ([key]) => LABEL_KEYS.includes(key) || key === SLOW || isIdKey(key),
  );
  record.attributes = kept.length === 0 ? NO_ATTRIBUTES : Object.fromEntries(kept);
  // A span with no time of its own takes its first event's.
  if (record.startTime !== undefined) record.events = NONE;
  record.links = undefined;
  return record;
}

function weightOf({ name, error = '', attributes, events, links = NONE }: SpanRecord): number {
  const ofValues = (values: object = NO_ATTRIBUTES): number =>
    Object.values(values).reduce(
      (sum, value) => sum + (Array.isArray(value) ? ofValues(value) : `${value}`.length) + 32,
      0,
    );
  let weight = name.length + error.length + ofValues(attributes);
  for (const event of events) weight += 150 + event.name.length + ofValues(event.attributes);
  for (const link of links) weight += 250 + ofValues(link.attributes);
  return weight;
}

/** 53 bits from two multiplicative hashes, which tell a copy of a record without holding its text. */
function fingerprint(text: string): number {
  let [high, low] = [text.length, 0];
  for (let at = 0; at < text.length; at++) {
    high = Math.imul(high ^ text.charCodeAt(at), 0x9e3779b1);
    high ^= high >>> 15;
    low = Math.imul(low ^ high, 0x01000193) + (low >>> 13);
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}
