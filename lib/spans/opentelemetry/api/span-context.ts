import type { SpanContext as ApiSpanContext } from '@opentelemetry/api';
import { as128Bits, type PartialContext } from '../../formats/context.js';
import { sanitize } from '../../formats/propagation.js';
import { LiveSpan } from '../../model/live-span.js';
import { readableTraceState } from '../sdk-shapes.js';

const SAMPLED = 1;
const RANDOM = 2;

/** What each of the API's span contexts was made from, since it has no room for B3's and X-Ray's extras. */
const origins = new WeakMap<object, LiveSpan | PartialContext>();

/** An ID that the origin lacks is all zeros, which makes the result invalid to the API. */
export function toApiContext(origin: LiveSpan | PartialContext): ApiSpanContext {
  const isLocal = origin instanceof LiveSpan;
  const { traceId = '', spanId = '0'.repeat(16), sampled, debug, traceState } = isLocal ? origin.context : origin;
  // Without the random flag, which the SDK does not set either: some libraries compare the flags with 1.
  const context: ApiSpanContext = { traceId: as128Bits(traceId), spanId, traceFlags: sampled || debug ? SAMPLED : 0 };
  if (traceState) context.traceState = readableTraceState(traceState);
  if (!isLocal) context.isRemote = true;
  origins.set(context, origin);
  return context;
}

/** `undefined` for an invalid one. */
export function fromApiContext(context: ApiSpanContext | undefined): LiveSpan | PartialContext | undefined {
  if (typeof context?.traceId !== 'string' || typeof context.spanId !== 'string') return undefined;
  return (
    origins.get(context) ??
    sanitize({
      traceId: context.traceId.toLowerCase(),
      spanId: context.spanId.toLowerCase(),
      sampled: (context.traceFlags & SAMPLED) !== 0,
      random: (context.traceFlags & RANDOM) !== 0,
      traceState: context.traceState?.serialize?.(),
    })
  );
}
