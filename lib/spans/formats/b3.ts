import {
  firstHeader,
  fuller,
  hasIds,
  isSpanId,
  isTraceId,
  type PartialContext,
  type WireFormat,
  type Writable,
} from './context.js';

const NO_PARENT = '0000000000000000';
const DECISIONS = new Map<string, PartialContext>([
  ['1', { sampled: true }],
  ['true', { sampled: true }],
  ['0', { sampled: false }],
  ['false', { sampled: false }],
  ['d', { sampled: true, debug: true }],
]);

/** Zipkin's B3 as `X-B3-*` headers. It also reads the one header `b3`, which B3 puts first. */
export const b3: WireFormat = {
  headers: ['x-b3-traceid', 'x-b3-spanid', 'x-b3-parentspanid', 'x-b3-sampled', 'x-b3-flags', 'b3'],

  read(headers) {
    const single = b3Single.read(headers);
    if (single?.spanId !== undefined) return single;
    const field = (name: string): string | undefined => firstHeader(headers[name])?.toLowerCase();
    // Finagle writes its whole flag word here, of which the lowest bit is debug.
    const decision = Number(field('x-b3-flags')) % 2 === 1 ? 'd' : field('x-b3-sampled');
    return fuller(single, contextOf(field('x-b3-traceid'), field('x-b3-spanid'), decision, field('x-b3-parentspanid')));
  },

  write(context, headers) {
    if (hasIds(context)) {
      headers['x-b3-traceid'] = context.traceId;
      headers['x-b3-spanid'] = context.spanId;
      if (context.parentId !== undefined) headers['x-b3-parentspanid'] = context.parentId;
    }
    const decision = decisionOf(context);
    if (decision === 'd') headers['x-b3-flags'] = '1';
    else if (decision !== undefined) headers['x-b3-sampled'] = decision;
  },
};

/** Zipkin's B3 as the one header `b3`. */
export const b3Single: WireFormat = {
  headers: ['b3'],

  read(headers) {
    const fields = firstHeader(headers.b3)?.toLowerCase().split('-', 5) ?? [];
    const [first, spanId, third, parentId] = fields;
    if (fields.length > 4) return undefined;
    if (fields.length === 1) return contextOf(undefined, undefined, first, undefined);
    if (fields.length === 3 && third?.length === 16) return contextOf(first, spanId, undefined, third);
    return contextOf(first, spanId, third, parentId);
  },

  write(context, headers) {
    const decision = decisionOf(context);
    const fields = hasIds(context) ? [context.traceId, context.spanId, decision, context.parentId] : [decision];
    const value = fields.filter((field) => field !== undefined).join('-');
    if (value !== '') headers.b3 = value;
  },
};

function contextOf(
  traceId: string | undefined,
  spanId: string | undefined,
  decision: string | undefined,
  parentId: string | undefined,
): PartialContext | undefined {
  const sampling = decision === undefined ? undefined : DECISIONS.get(decision);
  if (decision !== undefined && sampling === undefined) return undefined;
  if (traceId === undefined && spanId === undefined) return sampling && { ...sampling };
  if (!isTraceId(traceId) || !isSpanId(spanId)) return undefined;
  const context: Writable<PartialContext> = { traceId, spanId, ...sampling };
  if (isSpanId(parentId)) context.parentId = parentId;
  else if (parentId !== undefined && parentId !== NO_PARENT) return undefined;
  return context;
}

function decisionOf({ debug, sampled }: PartialContext): string | undefined {
  if (debug) return 'd';
  return sampled === undefined ? undefined : String(Number(sampled));
}
