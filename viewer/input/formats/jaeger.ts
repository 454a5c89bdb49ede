import type { Attributes, SpanEvent } from '../../../lib/spans/model/parts.js';
import { type Json, listOf, objectOf, parseObject, rememberingJson, stringOf, textOf } from '../json.js';
import {
  type FileSpan,
  fromMicroseconds,
  type Group,
  idOf,
  linkOf,
  type Origin,
  parentIdOf,
  type SpanRecord,
} from './span.js';
import { isErrorStatus, isTrue, kindOf, memberOf } from './spellings.js';

const REFERENCE_TYPES = ['child_of', 'follows_from'];

/** What Jaeger's UI downloads and its `/api/traces` returns. */
export function jaegerSpan(fields: Json, group: Group): FileSpan | undefined {
  const traceId = idOf(fields.traceID, 32);
  const id = idOf(fields.spanID, 16);
  const startTime = fromMicroseconds(fields.startTime);
  if (traceId === undefined || id === undefined || startTime === undefined) return undefined;
  const duration = fromMicroseconds(fields.duration) ?? 0;
  const process = textOf(fields.processID);

  function read(): SpanRecord {
    const attributes = attributesOf(fields.tags);
    const references = listOf(fields.references);
    const near = references.filter(({ traceID }) => idOf(traceID, 32) === traceId);
    const parent = near.find(({ refType }) => memberOf(refType, REFERENCE_TYPES) === 'child_of') ?? near[0];
    const links = references
      .filter((reference) => reference !== parent)
      .flatMap(({ traceID, spanID, refType }) => linkOf(traceID, spanID, { 'reference.type': textOf(refType ?? '') }));
    const hasFailed = isTrue(attributes.error) || isErrorStatus(attributes['otel.status_code']);
    return {
      id: id as string,
      parentId: parentIdOf(parent?.spanID ?? fields.parentSpanID),
      name: textOf(fields.operationName ?? ''),
      kind: kindOf(attributes['span.kind']),
      startTime,
      duration,
      error: hasFailed
        ? textOf(attributes['otel.status_description'] || attributes['error.type'] || 'failed')
        : undefined,
      attributes,
      events: listOf(fields.logs).map((log) => eventOf(log, startTime as number)),
      links: links.length > 0 ? links : undefined,
      isShared: undefined,
      origin: fields.process ? ownOrigin(textOf(fields.process)) : originIn(group, process),
    };
  }
  return { traceId, duration, group: fields.process ? undefined : group, process, read };
}

const ownOrigin = rememberingJson((json) => {
  const origin = originOf(parseObject(json));
  return () => origin;
});

const originIn = (group: Group, process: string) => (): Origin =>
  processesOf(group.context ?? '').get(process) ?? originOf({});

const processesOf = rememberingJson(
  (json) => new Map(Object.entries(parseObject(json)).map(([key, process]) => [key, originOf(objectOf(process))])),
);

function originOf({ serviceName, tags }: Json): Origin {
  const service = stringOf(serviceName);
  const resource: Attributes = { ...(service && { 'service.name': service }), ...attributesOf(tags) };
  const host = resource.ip ?? resource['host.name'] ?? resource.hostname;
  return { service, host: host === undefined ? undefined : textOf(host), resource };
}

function eventOf({ timestamp, fields }: Json, fallbackTime: number): SpanEvent {
  const attributes = attributesOf(fields);
  const { [attributes.event === undefined ? 'message' : 'event']: name = 'log', ...others } = attributes;
  return { name: textOf(name), time: fromMicroseconds(timestamp) ?? fallbackTime, attributes: others };
}

function attributesOf(tags: unknown): Attributes {
  const plain = (value: unknown): string | number | boolean =>
    typeof value === 'number' || typeof value === 'boolean' ? value : textOf(value ?? '');
  return Object.fromEntries(listOf(tags).map(({ key, value }) => [textOf(key), plain(value)]));
}
