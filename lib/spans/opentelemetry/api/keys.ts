// The API does not export its context keys, but makes them with `Symbol.for` so that all its copies agree.
export const SPAN_KEY: symbol = Symbol.for('OpenTelemetry Context Key SPAN');
export const BAGGAGE_KEY: symbol = Symbol.for('OpenTelemetry Baggage Key');
export const SUPPRESS_KEY: symbol = Symbol.for('OpenTelemetry SDK Context Key SUPPRESS_TRACING');
