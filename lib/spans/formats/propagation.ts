import { type ErrorHandler, guard } from '../../support/guard.js';
import type { LowerCaseHeaders } from '../../values/seed.js';
import { b3, b3Single } from './b3.js';
import { fuller, isSpanId, isTraceId, type PartialContext, type SpanContext, type WireFormat } from './context.js';
import { parseTraceState } from './tracestate.js';
import { w3c } from './w3c.js';
import { keepXrayFields, xray } from './xray.js';

const BUILT_IN = new Set([w3c, b3, b3Single, xray]);

/** Reads and writes a list of formats. A format of the user's own is checked, so that it cannot fail a request. */
export class Propagation {
  readonly headerNames: readonly string[];
  readonly #formats: readonly WireFormat[];

  constructor(formats: readonly WireFormat[], report: ErrorHandler) {
    this.#formats = formats.map((format) => (BUILT_IN.has(format) ? format : guarded(format, report)));
    this.headerNames = [...new Set(formats.flatMap((format) => format.headers ?? []))];
  }

  read(headers: LowerCaseHeaders): PartialContext | undefined {
    let context: PartialContext | undefined;
    for (const format of this.#formats) {
      context = fuller(context, format.read(headers));
      if (context?.traceId !== undefined) break;
    }
    return context;
  }

  isAnyPresent(headers: LowerCaseHeaders): boolean {
    return this.headerNames.some((name) => headers[name] !== undefined);
  }

  /** A format of which the caller set one header is left out whole: half of each would be a context of neither. */
  write(context: PartialContext, callerSet: (name: string) => boolean = () => false): Record<string, string> {
    const headers: Record<string, string> = {};
    for (const format of this.#formats) {
      if (!format.headers?.some(callerSet)) format.write(context, headers);
    }
    for (const name of Object.keys(headers)) if (callerSet(name)) delete headers[name];
    return headers;
  }
}

/** What is usable of a context that came from user code, such as the `parent` option or `fromBinary`. */
export function sanitize(context: unknown): PartialContext | undefined {
  if (typeof context !== 'object' || context === null) return undefined;
  const { traceId, spanId, parentId, sampled, debug, random, traceState, xrayFields } = context as SpanContext;
  if (traceId === undefined ? spanId !== undefined : !isTraceId(traceId)) return undefined;
  if (spanId !== undefined && !isSpanId(spanId)) return undefined;
  return {
    traceId,
    spanId,
    parentId: isSpanId(parentId) ? parentId : undefined,
    sampled: typeof sampled === 'boolean' ? sampled : undefined,
    debug: debug === true || undefined,
    random: random === true || undefined,
    traceState: typeof traceState === 'string' ? parseTraceState(traceState) : undefined,
    xrayFields: typeof xrayFields === 'string' ? keepXrayFields(xrayFields.split(';')) : undefined,
  };
}

function guarded(format: WireFormat, report: ErrorHandler): WireFormat {
  return {
    headers: format.headers,
    read: (headers) => guard(report, () => sanitize(format.read(headers))),
    write(context, headers) {
      guard(report, () => {
        const written: Record<string, string> = {};
        format.write(context, written);
        // Throws for what no client could send.
        Object.assign(headers, Object.fromEntries(new Headers(written)));
      });
    },
  };
}
