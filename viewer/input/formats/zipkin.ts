import type { Attributes, SpanEvent } from '../../../lib/spans/model/parts.js';
import { type Json, listOf, objectOf, parseObject, rememberingJson, stringOf, textOf } from '../json.js';
import { type FileSpan, fromMicroseconds, idOf, type Origin, parentIdOf, type SpanRecord } from './span.js';
import { isErrorStatus, isTrue, memberOf, numberOf } from './spellings.js';

/** Version 1 has the first, and log lines have the others. */
const FOREIGN_KEYS = ['binaryAnnotations', 'level', 'msg', 'message'];
/** As Zipkin's protobuf numbers them, which is not as OTLP does. */
const KINDS = [undefined, 'client', 'server', 'producer', 'consumer'] as const;

/** Zipkin's JSON, version 2. All but the IDs is optional, since a span may come in parts. */
export function zipkinSpan(fields: Json): FileSpan | undefined {
  const traceId = idOf(fields.traceId, 32);
  const id = idOf(fields.id, 16);
  if (traceId === undefined || id === undefined || FOREIGN_KEYS.some((key) => key in fields)) return undefined;
  const annotations = listOf(fields.annotations);
  if (annotations.some(({ endpoint }) => endpoint !== undefined)) return undefined;
  const duration = fromMicroseconds(fields.duration);

  function read(): SpanRecord {
    const tags = Object.entries(objectOf(fields.tags)).map(([key, value]) => [key, textOf(value)]);
    const attributes: Attributes = { ...peerOf(objectOf(fields.remoteEndpoint)), ...Object.fromEntries(tags) };
    // The tag `error` marks a failure whatever its value.
    const hasFailed = attributes.error !== undefined || isErrorStatus(attributes['otel.status_code']);
    return {
      id: id as string,
      parentId: fields.parentId === fields.id ? undefined : parentIdOf(fields.parentId),
      name: textOf(fields.name ?? ''),
      kind: memberOf(fields.kind, KINDS),
      startTime: fromMicroseconds(fields.timestamp) || undefined,
      duration,
      error: hasFailed ? textOf(attributes.error || attributes['otel.status_description'] || 'failed') : undefined,
      attributes,
      events: annotations.flatMap(eventOf),
      links: undefined,
      isShared: isTrue(fields.shared),
      origin: originOf(textOf(fields.localEndpoint ?? {})),
    };
  }
  return { traceId, duration: duration ?? 0, read };
}

const originOf = rememberingJson((json) => {
  const { serviceName, ipv4, ipv6, port } = parseObject(json);
  const service = stringOf(serviceName);
  const host = stringOf(ipv4 ?? ipv6);
  const known = { service, host, port: numberOf(port) || undefined };
  const resource = defined({ 'service.name': service, 'host.ip': host, 'network.local.port': known.port });
  const origin: Origin = { ...known, resource };
  return () => origin;
});

function peerOf({ serviceName, ipv4, ipv6, port }: Json): Attributes {
  return defined({
    'peer.service': stringOf(serviceName),
    'network.peer.address': stringOf(ipv4 ?? ipv6),
    'network.peer.port': numberOf(port),
  });
}

function defined(values: Record<string, string | number | undefined>): Attributes {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as Attributes;
}

function eventOf({ timestamp, value }: Json): SpanEvent[] {
  const time = fromMicroseconds(timestamp);
  return time === undefined ? [] : [{ name: textOf(value ?? ''), time }];
}
