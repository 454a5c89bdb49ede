import {
  as128Bits,
  firstHeader,
  hasIds,
  isSpanId,
  isTraceId,
  type PartialContext,
  type WireFormat,
  type Writable,
} from './context.js';

const ROOT = /^1-([0-9a-f]{8})-([0-9a-f]{24})$/;
const FIELD = /^[\w.-]+=[ -+\--:<-~]*$/;
/** Keeps the header small enough for any next hop. */
const MAX_OTHER_FIELDS = 256;

/** AWS X-Ray's `X-Amzn-Trace-Id`. */
export const xray: WireFormat = {
  headers: ['x-amzn-trace-id'],

  read(headers) {
    const context: Writable<PartialContext> = {};
    const others: string[] = [];
    for (const item of firstHeader(headers['x-amzn-trace-id'])?.split(';') ?? []) {
      const field = item.trim();
      const separator = field.indexOf('=');
      const key = field.slice(0, Math.max(separator, 0)).trim().toLowerCase();
      const value = field
        .slice(separator + 1)
        .trim()
        .toLowerCase();
      if (key === 'root') {
        context.traceId = ROOT.exec(value)?.slice(1).join('');
        if (!isTraceId(context.traceId)) return undefined;
      } else if (key === 'parent') {
        if (!isSpanId(value)) return undefined;
        context.spanId = value;
      } else if (key === 'sampled') {
        if (value === '1' || value === '0') context.sampled = value === '1';
        else if (value !== '?') return undefined;
      } else if (key !== 'self') {
        // `Self` names the load balancer's own hop, and is not passed on.
        others.push(field);
      }
    }
    if (context.traceId === undefined && (context.spanId !== undefined || context.sampled === undefined))
      return undefined;
    const xrayFields = keepXrayFields(others);
    if (xrayFields !== undefined) context.xrayFields = xrayFields;
    return context;
  },

  write(context, headers) {
    const fields: string[] = [];
    if (isTraceId(context.traceId)) {
      const traceId = as128Bits(context.traceId);
      fields.push(`Root=1-${traceId.slice(0, 8)}-${traceId.slice(8)}`);
    }
    if (hasIds(context)) fields.push(`Parent=${context.spanId}`);
    const sampled = context.debug || context.sampled;
    if (sampled !== undefined) fields.push(`Sampled=${Number(sampled)}`);
    if (fields.length === 0) return;
    if (context.xrayFields) fields.push(context.xrayFields);
    headers['x-amzn-trace-id'] = fields.join(';');
  },
};

/** The well-formed fields that fit the limit, joined. */
export function keepXrayFields(fields: readonly string[]): string | undefined {
  let kept = '';
  for (const field of fields) {
    const joined = kept === '' ? field : `${kept};${field}`;
    if (joined.length <= MAX_OTHER_FIELDS && FIELD.test(field)) kept = joined;
  }
  return kept || undefined;
}
