import type { SpanContext as TheirContext } from '@opentelemetry/api';
import { as128Bits, type PartialContext } from '../../formats/context.js';
import { sanitize } from '../../formats/propagation.js';
import type { LiveSpan } from '../../model/live-span.js';
import { readableTraceState } from '../sdk-shapes.js';

const SAMPLED = 1;
const RANDOM = 2;

export type Origin = LiveSpan | PartialContext;

/** By shape, because the spans may be those of another copy of the package. */
export const isLive = (origin: Origin | undefined): origin is LiveSpan => origin !== undefined && 'place' in origin;

/** The API's view of a span context. An ID that the origin lacks is all zeros, which makes it invalid to the API. */
export class ApiSpanContext implements TheirContext {
  traceId: string;
  spanId: string;
  traceFlags: number;
  declare traceState?: TheirContext['traceState'];
  declare isRemote?: boolean;
  /** Kept for the way back, since the API has no room for B3's and X-Ray's extras. */
  readonly #origin: Origin;

  constructor(origin: Origin) {
    const isLocal = isLive(origin);
    const { traceId = '', spanId = '0'.repeat(16), sampled, debug, traceState } = isLocal ? origin.context : origin;
    this.#origin = origin;
    this.traceId = as128Bits(traceId);
    this.spanId = spanId;
    // Without the random flag, which the SDK does not set either: some libraries compare the flags with 1.
    this.traceFlags = sampled || debug ? SAMPLED : 0;
    if (traceState) this.traceState = readableTraceState(traceState);
    if (!isLocal) this.isRemote = true;
  }

  /** What any span context of the API stands for. `undefined` for an invalid one. */
  static originOf(context: TheirContext | undefined): Origin | undefined {
    if (typeof context?.traceId !== 'string' || typeof context.spanId !== 'string') return undefined;
    if (#origin in context) return context.#origin;
    return sanitize({
      traceId: context.traceId.toLowerCase(),
      spanId: context.spanId.toLowerCase(),
      sampled: (context.traceFlags & SAMPLED) !== 0,
      random: (context.traceFlags & RANDOM) !== 0,
      traceState: context.traceState?.serialize?.(),
    });
  }
}
