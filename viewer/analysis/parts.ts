import type { Origin, SpanRecord } from '../input/formats/span.js';

/** Among more spans with one ID than this, only the latest are compared. */
export const MAX_COMPARED = 100;
const ROUNDING = 0.002;

/**
 * Makes one span of the records that describe the same one, and returns the spans by ID. Zipkin sends a span in parts,
 * and a client and its servers may use one ID: those stay apart.
 */
export function joinParts(records: readonly SpanRecord[]): Map<string, SpanRecord[]> {
  const byId = new Map<string, SpanRecord[]>();
  const last = Number.MAX_SAFE_INTEGER;
  // Parts that say less come later, and find the span they belong to.
  const ordered = records.toSorted(
    (a, b) => Number(isBare(a)) - Number(isBare(b)) || (a.startTime ?? last) - (b.startTime ?? last),
  );
  for (const record of ordered) {
    const spans = byId.get(record.id);
    if (spans === undefined) {
      byId.set(record.id, [record]);
      continue;
    }
    const fitting = spans.slice(-MAX_COMPARED).filter((span) => canBeOne(span, record));
    const whole = fitting.find(({ isShared }) => isShared === record.isShared) ?? fitting[0];
    if (whole === undefined) spans.push(record);
    else absorb(whole, record);
  }
  return byId;
}

export function isSameProcess(a: Origin, b: Origin): boolean {
  return agree(a.service, b.service) && agree(a.host, b.host) && agree(a.port, b.port);
}

const agree = <Value>(a: Value | undefined, b: Value | undefined): boolean =>
  a === undefined || b === undefined || a === b;

const isBare = ({ kind, isShared }: SpanRecord): boolean => kind === undefined && isShared === false;

function canBeOne(span: SpanRecord, part: SpanRecord): boolean {
  if (!agree(span.kind, part.kind) || !isSameProcess(span.origin(), part.origin())) return false;
  if (span.isShared === undefined || part.isShared === undefined) {
    return Math.abs((span.startTime ?? 0) - (part.startTime ?? 0)) < ROUNDING;
  }
  // Not every tracer marks each part of a server span as shared.
  return span.isShared === part.isShared || (span.kind === 'server' && (part.kind === 'server' || isBare(part)));
}

function absorb(span: SpanRecord, part: SpanRecord): void {
  span.parentId ??= part.parentId;
  span.kind ??= part.kind;
  span.startTime ??= part.startTime;
  span.error ??= part.error;
  span.links ??= part.links;
  span.isShared ||= part.isShared;
  if (part.name !== '' && (span.name === '' || span.name === 'unknown')) span.name = part.name;
  if (part.duration !== undefined) span.duration = Math.max(span.duration ?? 0, part.duration);
  span.attributes = { ...span.attributes, ...part.attributes };
  const known = new Set(span.events.map(({ name, time }) => `${time} ${name}`));
  span.events = [...span.events, ...part.events.filter(({ name, time }) => !known.has(`${time} ${name}`))];
  const [own, other] = [span.origin(), part.origin()];
  if (own === other) return;
  const origin: Origin = {
    service: own.service ?? other.service,
    host: own.host ?? other.host,
    port: own.port ?? other.port,
    resource: { ...other.resource, ...own.resource },
  };
  span.origin = () => origin;
}
