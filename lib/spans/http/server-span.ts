import type { Outcome, Routing, ServedRequest, ServerObserver } from '../../lifecycle/served.js';
import type { LiveSpan, Scope } from '../model/live-span.js';
import type { Recorder } from '../model/recorder.js';
import type { Address, SpanRecord } from '../model/types.js';
import { methodAttributeOf, spanNameOf, WIRE_RECEIVE, WIRE_SEND } from './conventions.js';

const QUERY_OR_FRAGMENT = /[?#]/;
const SCHEME_AND_AUTHORITY = /^[a-z][a-z0-9+.-]*:\/\/[^/]*/i;
const HOST_AND_PORT = /^(?:\[([0-9a-f:.]{2,45})\]|([\w.-]{1,253}))(?::(\d{1,5}))?$/i;

/** The span of one inbound request, with attributes by OpenTelemetry's HTTP conventions. */
export class ServerSpan implements ServerObserver<Scope> {
  readonly scope: LiveSpan;
  readonly #method: string;
  readonly #limiter: Recorder['limiter'];
  /** Dropped at the end, because it reaches `req`. */
  #routing: Routing | undefined;
  #caught: unknown;

  constructor(recorder: Recorder, outer: Scope, request: ServedRequest) {
    const method = spanNameOf(request.method);
    const span = recorder.create(method, 'server', undefined, outer);
    this.scope = span;
    this.#method = method;
    this.#limiter = recorder.limiter;
    if (span.record === undefined) return;

    this.#routing = request.routing;
    const path = recorder.limiter.text(pathOf(request.target));
    describe(span.record, request, path, recorder);
    if (!recorder.switches.dependOnNames) {
      recorder.admit(span, [method]);
      return;
    }
    // The route is not matched yet, so the switches wait until something needs their answer.
    const decide = (): void => {
      const route = this.#routing?.route();
      recorder.admit(span, route === undefined ? [`${method} ${path}`] : [`${method} ${route}`, `${method} ${path}`]);
    };
    span.place.putOff(decide);
  }

  caught(error: unknown): void {
    if (this.scope.isRecording) this.#caught = error;
  }

  end(outcome: Outcome): void {
    const status = outcome.complete ? outcome.status : undefined;
    const span = this.scope;
    const { record } = span;
    let time: number | undefined;
    if (record !== undefined) {
      const route = this.#routing?.route();
      if (route !== undefined) {
        record.attributes['http.route'] = this.#limiter.text(route);
        if (record.name === this.#method) span.setName(`${this.#method} ${route}`);
      }
      if (this.#caught !== undefined && (status === undefined || status >= 500)) span.recordError(this.#caught);
      if (status === undefined) {
        span.markFailed({ type: 'aborted', message: 'The connection closed before the response was complete.' });
      } else {
        record.attributes['http.response.status_code'] = status;
        if (status >= 500 && !record.error) span.markFailed({ type: String(status), message: `HTTP ${status}` });
        time = span.now();
        record.events.push({ name: WIRE_SEND, time });
      }
    }
    span.endAt(time);
    this.#routing = undefined;
    this.#caught = undefined;
  }
}

function describe(record: SpanRecord, request: ServedRequest, path: string, { limiter }: Recorder): void {
  const { attributes } = record;
  const { headers, connection, httpVersion } = request;
  attributes['http.request.method'] = methodAttributeOf(request.method);
  attributes['url.path'] = path;
  attributes['url.scheme'] = connection?.encrypted ? 'https' : 'http';
  if (httpVersion !== undefined) attributes['network.protocol.version'] = httpVersion === '2.0' ? '2' : httpVersion;

  const { address, port } = parseHost(headers.host ?? headers[':authority']);
  if (address !== undefined) attributes['server.address'] = address;
  if (port !== undefined) attributes['server.port'] = port;
  const userAgent = headers['user-agent'];
  if (typeof userAgent === 'string') attributes['user_agent.original'] = limiter.text(userAgent);

  const { remoteAddress, remotePort, localAddress, localPort } = connection ?? {};
  if (remoteAddress !== undefined) {
    attributes['client.address'] = remoteAddress;
    attributes['network.peer.address'] = remoteAddress;
  }
  if (remotePort !== undefined) attributes['network.peer.port'] = remotePort;
  if (localAddress !== undefined) attributes['network.local.address'] = localAddress;
  if (localPort !== undefined) attributes['network.local.port'] = localPort;
  record.events.push({ name: WIRE_RECEIVE, time: record.startTime });
}

/** A service sees the same Host header on nearly every request. */
let lastHost: { header: unknown; parsed: Address } = { header: undefined, parsed: {} };

function parseHost(header: unknown): Address {
  if (header !== lastHost.header) {
    const [, inBrackets, name, port] = HOST_AND_PORT.exec(String(header ?? '')) ?? [];
    lastHost = { header, parsed: { address: inBrackets ?? name, port: port === undefined ? undefined : Number(port) } };
  }
  return lastHost.parsed;
}

/** A request to a proxy has a whole URL for its target, which may hold credentials. */
function pathOf(target: string): string {
  const end = target.search(QUERY_OR_FRAGMENT);
  const path = end === -1 ? target : target.slice(0, end);
  return path.startsWith('/') ? path : path.replace(SCHEME_AND_AUTHORITY, '') || '/';
}
