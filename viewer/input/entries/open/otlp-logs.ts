import { idOf } from '../../formats/span.js';
import { isObject, type Json, listOf, objectOf, textOf } from '../../json.js';

const MAX_DEPTH = 32;

/** A log record of OTLP with plain keys and values. Its keys may be in snake case. */
export function otlpRecord(record: Json): Json {
  const isSet = (value: unknown): boolean => Boolean(value) && value !== '0';
  const body = plainValueOf(record.body, 0);
  const times = [
    record.timeUnixNano,
    record.time_unix_nano,
    record.observedTimeUnixNano,
    record.observed_time_unix_nano,
  ];
  const severityText = record.severityText || record.severity_text;
  const own = {
    timeUnixNano: times.find(isSet),
    ...(severityText ? { severityText } : { severityNumber: record.severityNumber ?? record.severity_number }),
    trace_id: idOf(record.traceId ?? record.trace_id, 32),
    span_id: idOf(record.spanId ?? record.span_id, 16),
  };
  return {
    ...Object.fromEntries(Object.entries(own).filter(([, value]) => isSet(value))),
    ...otlpFields(record.attributes),
    ...(isObject(body) ? body : { body: textOf(body ?? '') }),
  };
}

/** From a list of keys and typed values. */
export function otlpFields(keyValues: unknown, depth = 0): Json {
  return Object.fromEntries(listOf(keyValues).map(({ key, value }) => [textOf(key), plainValueOf(value, depth)]));
}

function plainValueOf(anyValue: unknown, depth: number): unknown {
  if (!isObject(anyValue) || depth > MAX_DEPTH) return anyValue;
  const [type = '', value] = Object.entries(anyValue).find(([, item]) => item !== null) ?? [];
  const { values } = objectOf(value);
  if (type.startsWith('kvlist')) return otlpFields(values, depth + 1);
  if (type.startsWith('array')) return listOf(values).map((item) => plainValueOf(item, depth + 1));
  return value;
}
