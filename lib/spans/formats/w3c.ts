import { isAllZero } from '../../generators/ids.js';
import { as128Bits, hasIds, headerText, type SpanContext, type WireFormat, type Writable } from './context.js';
import { parseTraceState } from './tracestate.js';

const VERSION_00 = /^00-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}$/;
/** A later version may add fields after a dash. A comma means that the header came twice. */
const LATER_VERSION = /^(?!00|ff)[0-9a-f]{2}-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}(?:-[^,]*)?$/;
const SAMPLED = 1;
const RANDOM = 2;

/** W3C Trace Context, Level 2: `traceparent` and `tracestate`. */
export const w3c: WireFormat = {
  headers: ['traceparent', 'tracestate'],

  read(headers) {
    const parent = headerText(headers.traceparent)?.trim();
    if (parent === undefined || !(VERSION_00.test(parent) || LATER_VERSION.test(parent))) return undefined;
    const traceId = parent.slice(3, 35);
    const spanId = parent.slice(36, 52);
    if (isAllZero(traceId) || isAllZero(spanId)) return undefined;

    const flags = Number.parseInt(parent.slice(53, 55), 16);
    const context: Writable<SpanContext> = { traceId, spanId, sampled: (flags & SAMPLED) !== 0 };
    if (flags & RANDOM) context.random = true;
    const state = headerText(headers.tracestate);
    const traceState = state && parseTraceState(state);
    if (traceState) context.traceState = traceState;
    return context;
  },

  write(context, headers) {
    if (!hasIds(context)) return;
    headers.traceparent = `00-${as128Bits(context.traceId)}-${context.spanId}-0${traceFlagsOf(context)}`;
    if (context.traceState) headers.tracestate = context.traceState;
  },
};

export function traceFlagsOf({ sampled, debug, random }: SpanContext): number {
  return (sampled || debug ? SAMPLED : 0) | (random ? RANDOM : 0);
}
