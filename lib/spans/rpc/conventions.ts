import type { RpcCall } from '../../lifecycle/served.js';
import { type StatusName, statusCodeOf } from '../../support/grpc.js';
import { splitHost } from '../../support/host.js';
import { describeConnection } from '../model/connection.js';
import type { LiveSpan, Scope } from '../model/live-span.js';
import type { Attributes, SpanKind } from '../model/parts.js';
import type { Recorder } from '../model/recorder.js';

export const SYSTEM = 'grpc';
export const SERVICE = 'rpc.service';
export const METHOD = 'rpc.method';

/** Begins the span of a call, on either side, with the name and attributes of OpenTelemetry's RPC conventions. */
export function openRpcSpan(recorder: Recorder, kind: SpanKind, scope: Scope, call: RpcCall): LiveSpan {
  const { limiter } = recorder;
  const method = limiter.text(call.path.replace(/^\//, ''));
  const span = recorder.create(method, kind, scope.span?.deepest(), scope);
  const attributes = span.record?.attributes;
  if (attributes !== undefined) {
    attributes['rpc.system.name'] = SYSTEM;
    attributes[METHOD] = method;
    // The official instrumentation still writes the older names, and dashboards are built on them.
    attributes['rpc.system'] = SYSTEM;
    attributes[SERVICE] = method.slice(0, Math.max(0, method.lastIndexOf('/')));
    const { address, port } = splitHost(call.authority ?? '');
    // A client's target may be a socket's path or a list. What a server is told is the client's text, and must fit.
    const server = address ?? (kind === 'client' ? call.authority : undefined);
    if (server !== undefined) attributes['server.address'] = limiter.text(server);
    if (port !== undefined) attributes['server.port'] = port;
    describeConnection(attributes, call.connection);
  }
  return recorder.admit(span, [method]);
}

export function describeStatus(attributes: Attributes, status: StatusName): void {
  attributes['rpc.status_code'] = status;
  attributes['rpc.grpc.status_code'] = statusCodeOf(status);
}
