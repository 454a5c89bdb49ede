import { isAllZero } from '../../generators/ids.js';
import { check, rule } from '../../support/options.js';
import { as128Bits, isSpanId, isTraceId, type SpanContext, type Writable } from './context.js';

const DEBUG = 1;
const SAMPLING_KNOWN = 2;
const SAMPLED = 4;

const aContext = rule('a context with a traceId and a spanId in lower-case hex', (value) => {
  const { traceId, spanId, parentId } = Object(value) as SpanContext;
  return isTraceId(traceId) && isSpanId(spanId) && (parentId === undefined || isSpanId(parentId));
});

/** Finagle's layout: big-endian words span, parent, trace low, flags, then trace high unless it is zero. */
export function toBinary(context: SpanContext): Buffer {
  check('toBinary: the argument', context, aContext);
  const { spanId, parentId = spanId, sampled, debug } = context;
  const traceId = as128Bits(context.traceId);
  const high = traceId.slice(0, 16);
  const flags = (debug ? DEBUG : 0) | (sampled === undefined ? 0 : SAMPLING_KNOWN) | (sampled ? SAMPLED : 0);
  const words = [spanId, parentId, traceId.slice(16), String(flags).padStart(16, '0'), isAllZero(high) ? '' : high];
  return Buffer.from(words.join(''), 'hex');
}

/** Throws `RangeError` unless there are 32 or 40 bytes. */
export function fromBinary(bytes: Uint8Array): SpanContext {
  if (bytes.length !== 32 && bytes.length !== 40) {
    throw new RangeError(`A binary span context has 32 or 40 bytes, but this has ${bytes.length}.`);
  }
  const buffer = Buffer.from(bytes);
  const word = (index: number): string => buffer.toString('hex', index * 8, index * 8 + 8);
  const [spanId, parentId, high] = [word(0), word(1), word(4)];
  const flags = buffer.readUInt8(31);

  const context: Writable<SpanContext> = { traceId: (isAllZero(high) ? '' : high) + word(2), spanId };
  if (parentId !== spanId && !isAllZero(parentId)) context.parentId = parentId;
  if (flags & SAMPLING_KNOWN) context.sampled = (flags & SAMPLED) !== 0;
  if (flags & DEBUG) context.debug = true;
  return context;
}
