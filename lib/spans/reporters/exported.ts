import type { Attributes, SpanEvent } from '../model/parts.js';
import type { FinishedSpan, Instrumentation, SpanError } from '../model/types.js';

/** OpenTelemetry's events have no duration, so ours travels as this attribute, in milliseconds. */
export const EVENT_DURATION = 'throughline.duration_ms';

export const OUR_SCOPE: Instrumentation = Object.freeze({ name: 'throughline' });
export const STATUS_ERROR = 2;

export interface Status {
  readonly code: number;
  readonly message?: string;
}

const UNSET: Status = Object.freeze({ code: 0 });
const OK: Status = Object.freeze({ code: 1 });
const NONE: Readonly<Attributes> = Object.freeze({});

/** Never empty: Zipkin's exporter marks a failure only if it has a message. */
export function errorText({ message, type }: SpanError): string {
  return message || type;
}

export function statusOf({ error, ok }: FinishedSpan): Status {
  if (error) return { code: STATUS_ERROR, message: errorText(error) };
  return ok ? OK : UNSET;
}

export function hasRemoteParent({ isRoot, context }: FinishedSpan): boolean {
  return isRoot && context.parentId !== undefined;
}

/** Equal for equal scopes, whose spans are exported as one group. */
export function scopeKeyOf({ name, version, schemaUrl }: Instrumentation): string {
  return JSON.stringify([name, version, schemaUrl]);
}

export function eventAttributes({ attributes, duration }: SpanEvent): Readonly<Attributes> {
  return duration === undefined ? (attributes ?? NONE) : { ...attributes, [EVENT_DURATION]: duration };
}

/** Whole seconds and nanoseconds: their sum is too large for a number. */
export function secondsAndNanos(milliseconds: number): [number, number] {
  const seconds = Math.floor(milliseconds / 1000);
  return [seconds, Math.min(Math.round((milliseconds - seconds * 1000) * 1e6), 999_999_999)];
}
