import { as128Bits } from '../../lib/spans/formats/context.js';
import { type FileSpan, hasValue } from '../input/otlp.js';
import { readSpans } from '../input/read-spans.js';
import type { Source } from '../input/sources.js';

const MAX_TRACES = 20;

export interface Found {
  /** Slowest first, by their longest span. */
  readonly traceIds: readonly string[];
  /** More traces matched than these. */
  readonly hasMore: boolean;
}

/** The slowest traces that have `wanted` as their ID or as an attribute's value; without it, of all. */
export async function findTraces(sources: readonly Source[], wanted: string | undefined): Promise<Found> {
  const traceId = wanted === undefined ? undefined : traceIdIn(wanted);
  const matches = (span: FileSpan): boolean =>
    wanted === undefined || span.traceId === traceId || hasValue(span, wanted);
  const durations = new Map<string, number>();
  const ranked = (): [string, number][] => [...durations].sort(([, a], [, b]) => b - a);
  let toBeat = -1;

  await readSpans(sources, {
    label: 'Searching',
    hint: wanted === undefined ? undefined : hintFor(traceId === undefined ? [] : [traceId], wanted),
    warns: true,
    visit(span) {
      if (span.duration <= Math.max(toBeat, durations.get(span.traceId) ?? -1) || !matches(span)) return;
      durations.set(span.traceId, span.duration);
      if (durations.size <= MAX_TRACES) return;
      const [fastest, duration] = ranked().at(-1) as [string, number];
      durations.delete(fastest);
      toBeat = duration;
    },
  });
  return { traceIds: ranked().map(([id]) => id), hasMore: toBeat >= 0 };
}

/** Visits every span of these traces. A second pass, because a span can come before the one that was searched for. */
export function visitTraces(
  sources: readonly Source[],
  { traceIds }: Found,
  visit: (span: FileSpan) => void,
): Promise<void> {
  return readSpans(sources, {
    label: 'Collecting',
    hint: hintFor(traceIds),
    warns: false,
    visit(span) {
      if (traceIds.includes(span.traceId)) visit(span);
    },
  });
}

/** Takes the ID alone, X-Ray's spelling of it, or a whole `traceparent`. */
function traceIdIn(text: string): string | undefined {
  const forms = /^(?:([0-9a-f]{32}|[0-9a-f]{16})|(?:root=)?1-([0-9a-f]{8})-([0-9a-f]{24})|00-([0-9a-f]{32})-.*)$/;
  const digits = forms.exec(text.toLowerCase())?.slice(1).join('');
  return digits === undefined ? undefined : as128Bits(digits);
}

function hintFor(traceIds: readonly string[], value?: string): RegExp {
  const spellings = traceIds.flatMap((id) => [id.slice(-16), Buffer.from(id, 'hex').toString('base64')]);
  // JSON writers differ in what they escape, but all leave these characters alone.
  const plainRuns = [...spellings, ...(value === undefined ? [] : [value])].map((text) =>
    text.split(/[^\w-]/).reduce((longest, run) => (run.length > longest.length ? run : longest)),
  );
  return new RegExp(plainRuns.join('|'), 'i');
}
