import { formatTime } from '../../lib/spans/trees/text.js';
import { type SpanRecord, serviceOf } from '../input/formats/span.js';
import { warn } from '../terminal.js';
import type { Linked } from './link.js';

/** Many tracers take a span's start in whole milliseconds. */
const TOLERANCE = 1;
const ONE_MICROSECOND = 0.001;
const MAX_NOTICES = 5;

interface Shift {
  /** The server span that showed it. */
  readonly from: SpanRecord;
  readonly by: number;
}

/**
 * Moves a server span that cannot have run when it says, together with the spans below it on the same clock. Returns
 * how far each span was moved.
 */
export function alignClocks(traceId: string, roots: readonly Linked[]): Map<SpanRecord, number> {
  const moved = new Map<SpanRecord, number>();
  const largest = new Map<string, number>();
  const pending = roots.map((node): [Linked, SpanRecord?, Shift?] => [node]);
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    const [{ span, children }, parent, inherited] = next;
    let shift = inherited;
    let by = inherited !== undefined && hasSameClock(span, inherited.from) ? inherited.by : 0;
    const correction = parent && correctionOf(parent, span, by);
    if (correction) {
      by += correction;
      shift = { from: span, by };
      if (Math.abs(by) > Math.abs(largest.get(serviceOf(span)) ?? 0)) largest.set(serviceOf(span), by);
    }
    if (by !== 0) {
      if (span.startTime !== undefined) span.startTime += by;
      span.events = span.events.map((event) => ({ ...event, time: event.time + by }));
      moved.set(span, by);
    }
    for (const child of children) pending.push([child, span, shift]);
  }

  for (const [service, by] of [...largest].slice(0, MAX_NOTICES)) {
    const [state, way] = by > 0 ? ['behind', 'later'] : ['ahead of', 'earlier'];
    warn(
      `trace ${traceId}: the clock of ${service} is ${state} its caller's; its spans were shifted ${formatTime(Math.abs(by))} ${way}`,
    );
  }
  if (largest.size > MAX_NOTICES)
    warn(`trace ${traceId}: so were those of ${largest.size - MAX_NOTICES} more service(s)`);
  return moved;
}

function hasSameClock(a: SpanRecord, b: SpanRecord): boolean {
  const [one, other] = [a.origin(), b.origin()];
  return one.host !== undefined && other.host !== undefined ? one.host === other.host : one.service === other.service;
}

/** Zipkin's estimate: the way there took as long as the way back. */
function correctionOf(client: SpanRecord, server: SpanRecord, shifted: number): number | undefined {
  if (client.kind !== 'client' || server.kind !== 'server' || hasSameClock(client, server)) return undefined;
  if (client.startTime === undefined || server.startTime === undefined) return undefined;
  const delay = server.startTime + shifted - client.startTime;
  const slack = client.duration && server.duration ? client.duration - server.duration : -1;
  // A server may end after its client, and begin after one that gave up. It cannot begin after its answer arrived.
  const isLate = slack >= 0 && client.error === undefined && delay > (client.duration as number) + TOLERANCE;
  if (delay >= -TOLERANCE && !isLate) return undefined;
  return (slack >= 0 ? slack / 2 : ONE_MICROSECOND) - delay;
}
