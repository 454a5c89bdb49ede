import { finished, isErrored, isReadable, Readable } from 'node:stream';
import type { ClientObserver, HttpCall } from '../../lifecycle/called.js';
import type { Connection } from '../../lifecycle/served.js';
import { portOf } from '../../support/port.js';
import type { Propagation } from '../formats/propagation.js';
import type { LiveSpan, Scope } from '../model/live-span.js';
import type { Recorder } from '../model/recorder.js';
import { failureOf } from './call-failure.js';
import { methodAttributes, spanNameOf, WIRE_RECEIVE, WIRE_SEND } from './conventions.js';

/** The span of one attempt at an outbound call, with attributes by OpenTelemetry's HTTP conventions. */
export class ClientSpan implements ClientObserver {
  readonly #span: LiveSpan;
  readonly #parent: LiveSpan | undefined;
  readonly #propagation: Propagation;
  readonly #signal: HttpCall['signal'];
  #headTime: number | undefined;

  constructor(recorder: Recorder, propagation: Propagation, scope: Scope, call: HttpCall) {
    const { method, url, resendCount } = call;
    const name = spanNameOf(method);
    this.#propagation = propagation;
    this.#signal = call.signal;
    this.#parent = scope.span?.deepest();
    this.#span = recorder.admit(recorder.create(name, 'client', this.#parent, scope), [name]);
    const { record } = this.#span;
    if (record === undefined) return;

    methodAttributes(record.attributes, method);
    if (resendCount) record.attributes['http.request.resend_count'] = resendCount;
    if (url?.hostname) {
      record.attributes['url.full'] = recorder.limiter.text(`${url.protocol}//${url.host}${url.pathname}`);
      record.attributes['server.address'] = url.hostname.replace(/^\[|\]$/g, '');
      record.attributes['server.port'] = portOf(url);
    }
    record.events.push({ name: WIRE_SEND, time: record.startTime });
  }

  headers(callerSet: (name: string) => boolean): Record<string, string> {
    return this.#propagation.write(this.#span.context, callerSet);
  }

  headArrived(status: number, connection: Connection | undefined): void {
    if (this.#headTime !== undefined) return;
    const span = this.#span;
    this.#headTime = span.now();
    span.setPeer({ address: connection?.remoteAddress, port: connection?.remotePort });
    span.setLocal({ address: connection?.localAddress, port: connection?.localPort });
    span.record?.events.push({ name: WIRE_RECEIVE, time: this.#headTime });
    span.setAttribute('http.response.status_code', status);
    if (status >= 400) span.markFailed({ type: String(status), message: `HTTP ${status}` });
  }

  responded(status: number, body: unknown, connection: Connection | undefined): void {
    this.headArrived(status, connection);
    if (this.#span.isRecording && (body instanceof ReadableStream || body instanceof Readable)) this.#followBody(body);
    else this.#span.end();
  }

  failed(error: unknown): void {
    const failure = this.#span.isRecording ? failureOf(error, this.#signal) : undefined;
    if (failure !== undefined) this.#span.markFailed(failure);
    this.#span.end();
  }

  /**
   * A body can break after a 200, so the span lasts while the caller reads it. A body that the caller has not begun
   * to read by the next turn of the event loop may never be read, so then the span ends with the head.
   */
  #followBody(body: Readable | ReadableStream): void {
    const stream = body as Readable;
    const settle = (): void => {
      if (stream.errored || isErrored(stream)) this.failed(stream.errored ?? new Error('The response body broke off.'));
      else if (!isReadable(stream)) this.#span.end();
      else if (!isBeingRead(body)) this.#span.endAt(this.#headTime);
    };
    const stopWatching =
      body instanceof Readable
        ? whenOver(body, settle)
        : whenClosed(body, (error) => (error ? this.failed(error) : this.#span.end()));
    // The caller may hear of the body's end before we do, and end the parent at once.
    const leaveParent = this.#parent?.beforeEnd(settle);
    this.#span.beforeEnd(() => {
      stopWatching();
      leaveParent?.();
    });
    setImmediate(settle);
  }
}

/** Unlike `finished`, it does not listen for `error`, which would swallow one that nobody else handles. */
function whenOver(body: Readable, callback: () => void): () => void {
  body.on('end', callback).on('close', callback);
  return () => void body.off('end', callback).off('close', callback);
}

/** `finished` waits a tick, by when the reader may have ended the parent, and a web stream does not show its error. */
function whenClosed(body: ReadableStream, callback: (error?: unknown) => void): () => void {
  Reflect.get(body, Symbol.for('nodejs.webstream.isClosedPromise'))?.promise?.catch(callback);
  return finished(body as unknown as Readable, callback);
}

function isBeingRead(body: Readable | ReadableStream): boolean {
  return body instanceof ReadableStream ? body.locked : body.readableFlowing !== null;
}
