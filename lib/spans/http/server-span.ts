import type { Outcome, Routing, ServedRequest, ServerObserver } from '../../lifecycle/served.js';
import { messageOf } from '../../support/guard.js';
import { reportOnce } from '../../support/once.js';
import type { LiveSpan, Scope } from '../model/live-span.js';
import type { Recorder } from '../model/recorder.js';
import type { SpanRecord } from '../model/types.js';
import { spanNameOf, WIRE_RECEIVE, WIRE_SEND } from './conventions.js';
import { describeRequest, pathOf } from './request-attributes.js';

const EVENT_STREAM = /^\s*text\/event-stream/i;
/** What a framework catches when it is the client that has left. */
const HANG_UP = /^(?:ECONNRESET|ECONNABORTED|EPIPE|ERR_STREAM_PREMATURE_CLOSE|ERR_STREAM_DESTROYED|ERR_HTTP2_|HPE_)/;

/** The span of one inbound request, by OpenTelemetry's HTTP conventions. */
export class ServerSpan implements ServerObserver<Scope> {
  readonly scope: LiveSpan;
  readonly #recorder: Recorder;
  readonly #method: string;
  /** Dropped at the end, because it reaches the request. */
  #routing: Routing | undefined = undefined;
  #caught: unknown = undefined;
  #isOver = false;

  constructor(recorder: Recorder, outer: Scope, request: ServedRequest) {
    const method = spanNameOf(request.method);
    const span = recorder.create(method, 'server', undefined, outer);
    this.scope = span;
    this.#recorder = recorder;
    this.#method = method;
    recorder.guest?.serverSpanBegins(span);

    if (!recorder.needsVerdict(span)) return;
    const { record } = span;
    const { routing } = request;
    this.#routing = routing;
    if (record !== undefined) {
      const forwarded = this.#ask(() => routing?.forwarded?.());
      describeRequest(record.attributes, request, forwarded, recorder.limiter);
      record.events.push({ name: WIRE_RECEIVE, time: record.startTime });
    }
    // The route is not matched yet, so the switches wait until something needs their answer.
    if (recorder.switches.dependOnNames) this.#judgeLater(`${method} ${recorder.limiter.text(pathOf(request.target))}`);
    else recorder.admit(span, [method]);
  }

  caught(error: unknown): void {
    if (this.scope.isRecording) this.#caught = error;
  }

  routeBy(routing: Routing): void {
    if (this.scope.isRecording) this.#routing ??= routing;
  }

  end(outcome: Outcome): void {
    const span = this.scope;
    const { record } = span;
    this.#isOver = true;
    let time: number | undefined;
    if (record !== undefined) {
      this.#name(record);
      this.#judge(record, outcome);
      if (outcome.complete) {
        time = span.now();
        record.events.push({ name: WIRE_SEND, time });
      }
    }
    span.endAt(time);
    this.#routing = undefined;
    this.#caught = undefined;
  }

  #judgeLater(byPath: string): void {
    this.scope.place.putOff(() => {
      const route = this.#route();
      this.#recorder.admit(this.scope, route === undefined ? [byPath] : [`${this.#method} ${route}`, byPath]);
    });
  }

  #route(): string | undefined {
    return this.#ask(() => this.#routing?.route(this.#isOver));
  }

  /** This fails where a framework's insides have changed, and so for every request alike. */
  #ask<Answer>(question: () => Answer): Answer | undefined {
    try {
      return question();
    } catch (error) {
      reportOnce(this.#recorder.report, `A server span lacks its route or its proxy's addresses: ${messageOf(error)}`);
      return undefined;
    }
  }

  /** A route or a name that the application has set stays. */
  #name({ attributes }: SpanRecord): void {
    const route = attributes['http.route'] ?? this.#route();
    if (typeof route !== 'string') return;
    attributes['http.route'] ??= this.#recorder.limiter.text(route);
    if (!this.scope.isRenamed) this.scope.setName(`${this.#method} ${route}`);
  }

  #judge(record: SpanRecord, { status, complete, contentType = '' }: Outcome): void {
    const span = this.scope;
    const caught = this.#caught;
    const isFailure = status !== undefined && status >= 500;
    if (status !== undefined) record.attributes['http.response.status_code'] = status;
    if (caught !== undefined && (complete ? isFailure : !HANG_UP.test(`${Object(caught).code}`)))
      span.recordError(caught);
    if (record.error !== undefined) return;
    if (isFailure) span.markFailed({ type: String(status), message: `HTTP ${status}` });
    // Leaving is how a client ends an event stream.
    else if (!complete && !EVENT_STREAM.test(contentType)) {
      span.markFailed({ type: 'aborted', message: 'The connection closed before the response was complete.' });
    }
  }
}
