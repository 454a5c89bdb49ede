import type { Attributes, AttributeValue, SpanEvent } from '../../../lib/spans/model/parts.js';
import { EVENT_DURATION } from '../../../lib/spans/reporters/exported.js';
import { type Json, listOf, objectOf, parseObject, rememberingJson, stringOf, textOf } from '../json.js';
import {
  type FileSpan,
  type Group,
  idOf,
  linkOf,
  type Origin,
  parentIdOf,
  type SpanRecord,
  validTime,
} from './span.js';
import { isErrorStatus, kindOf, numberOf } from './spellings.js';

const DIGITS = /^\d+$/;

/** OTLP JSON, also with protobuf's own spellings: base64 IDs, enums by name and keys in snake case. */
export function otlpSpan(fields: Json, group: Group): FileSpan | undefined {
  const traceId = idOf(fields.traceId ?? fields.trace_id, 32);
  const startTime = millisecondsOf(fields.startTimeUnixNano ?? fields.start_time_unix_nano);
  const id = fields.spanId ?? fields.span_id;
  if (traceId === undefined || startTime === undefined || typeof id !== 'string') return undefined;
  const endTime = millisecondsOf(fields.endTimeUnixNano ?? fields.end_time_unix_nano);
  const duration = endTime ? Math.max(0, endTime - startTime) : undefined;

  function read(): SpanRecord {
    const attributes = attributesOf(fields.attributes);
    const { code, message } = objectOf(fields.status);
    const hasFailed = isErrorStatus(code ?? fields.status);
    const links = listOf(fields.links).flatMap((link) =>
      linkOf(link.traceId ?? link.trace_id, link.spanId ?? link.span_id, attributesOf(link.attributes)),
    );
    return {
      id: idOf(id, 16) ?? '',
      parentId: parentIdOf(fields.parentSpanId ?? fields.parent_span_id),
      name: textOf(fields.name ?? ''),
      kind: kindOf(fields.kind),
      startTime,
      duration,
      error: hasFailed ? textOf(message || attributes['error.type'] || 'failed') : undefined,
      attributes,
      events: listOf(fields.events).map((event) => eventOf(event, startTime as number)),
      links: links.length > 0 ? links : undefined,
      isShared: undefined,
      origin: originIn(group),
    };
  }
  return { traceId, duration: duration ?? 0, group, read };
}

/** On its own, so that the closure does not hold the span's JSON. */
const originIn = (group: Group) => (): Origin => originOf(group.context ?? '');

const originOf = rememberingJson((json): Origin => {
  const resource = attributesOf(parseObject(json).attributes);
  const { 'service.name': service, 'host.name': host } = resource;
  return { service: service === undefined ? undefined : textOf(service), host: stringOf(host), resource };
});

function eventOf(event: Json, fallbackTime: number): SpanEvent {
  const { [EVENT_DURATION]: duration, ...attributes } = attributesOf(event.attributes);
  return {
    name: textOf(event.name ?? ''),
    time: millisecondsOf(event.timeUnixNano ?? event.time_unix_nano) ?? fallbackTime,
    duration: numberOf(duration),
    attributes,
  };
}

function millisecondsOf(nanos: unknown): number | undefined {
  // In two parts, because the whole has more digits than a number holds.
  if (typeof nanos === 'string' && DIGITS.test(nanos)) {
    return validTime(Number(nanos.slice(0, -6)) + Number(nanos.slice(-6)) / 1e6);
  }
  return validTime((numberOf(nanos) ?? Number.NaN) / 1e6);
}

function attributesOf(keyValues: unknown): Attributes {
  return Object.fromEntries(listOf(keyValues).map(({ key, value }) => [textOf(key), plainValueOf(value)]));
}

function plainValueOf(anyValue: unknown, isInArray = false): AttributeValue {
  const typed = objectOf(anyValue);
  if (typeof typed.stringValue === 'string') return typed.stringValue;
  const [type = '', value = ''] = Object.entries(typed).find(([, item]) => item !== null) ?? [];
  if (typeof value === 'boolean') return value;
  if (type.startsWith('int')) return Number.isSafeInteger(Number(textOf(value))) ? Number(value) : textOf(value);
  if (type.startsWith('double')) return Number(textOf(value));
  if (!type.startsWith('array')) return textOf(value);
  return isInArray
    ? textOf(typed)
    : (listOf(objectOf(value).values).map((item) => plainValueOf(item, true)) as string[]);
}
