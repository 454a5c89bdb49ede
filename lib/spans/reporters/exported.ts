import type { Attributes, SpanError, SpanEvent } from '../model/types.js';

/** OpenTelemetry's events have no duration, so ours travels as this attribute, in milliseconds. */
export const EVENT_DURATION = 'throughline.duration_ms';

export const SCOPE_NAME = 'throughline';
export const STATUS_ERROR = 2;

const NONE: Readonly<Attributes> = Object.freeze({});

/** Never empty: Zipkin's exporter marks a failure only if it has a message. */
export function errorText({ message, type }: SpanError): string {
  return message || type;
}

export function eventAttributes({ attributes, duration }: SpanEvent): Readonly<Attributes> {
  return duration === undefined ? (attributes ?? NONE) : { ...attributes, [EVENT_DURATION]: duration };
}

/** Whole seconds and nanoseconds: their sum is too large for a number. */
export function secondsAndNanos(milliseconds: number): [number, number] {
  const seconds = Math.floor(milliseconds / 1000);
  return [seconds, Math.min(Math.round((milliseconds - seconds * 1000) * 1e6), 999_999_999)];
}
