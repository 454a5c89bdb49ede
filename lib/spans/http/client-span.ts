import { finished, isErrored, isReadable, Readable } from 'node:stream';
import type { ClientObserver, HttpCall } from '../../lifecycle/called.js';
import type { Connection } from '../../lifecycle/served.js';
import { messageOf } from '../../support/guard.js';
import { portOf } from '../../support/port.js';
import type { Propagation } from '../formats/propagation.js';
import type { LiveSpan, Scope } from '../model/live-span.js';
import type { Recorder } from '../model/recorder.js';
import { methodAttributeOf, spanNameOf, WIRE_RECEIVE, WIRE_SEND } from './conventions.js';

/** The span of one attempt at an outbound call, with attributes by OpenTelemetry's HTTP conventions. */
export class ClientSpan implements ClientObserver {
  readonly #span: LiveSpan;
  readonly #parent: LiveSpan | undefined;
  readonly #propagation: Propagation;

  constructor(recorder: Recorder, propagation: Propagation, scope: Scope, { method, url }: HttpCall) {
    const name = spanNameOf(method);
    this.#propagation = propagation;
    this.#parent = scope.span?.deepest();
    this.#span = recorder.admit(recorder.create(name, 'client', this.#parent, scope), [name]);
    const { record } = this.#span;
    if (record === undefined) return;

    record.attributes['http.request.method'] = methodAttributeOf(method);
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

  responded(status: number, body: unknown, connection: Connection | undefined): void {
    const span = this.#span;
    const time = span.now();
    span.setPeer({ address: connection?.remoteAddress, port: connection?.remotePort });
    span.setLocal({ address: connection?.localAddress, port: connection?.localPort });
    span.record?.events.push({ name: WIRE_RECEIVE, time });

    const end = (endTime?: number): void => {
      span.setAttribute('http.response.status_code', status);
      if (status >= 400) span.markFailed({ type: String(status), message: `HTTP ${status}` });
      span.endAt(endTime);
    };
    if (span.isRecording && (body instanceof ReadableStream || body instanceof Readable)) {
      this.#followBody(body as Readable, end, time);
    } else {
      end(time);
    }
  }

  failed(error: unknown): void {
    // fetch says only "fetch failed", and keeps the reason in `cause`.
    const { cause } = Object(error) as Error;
    const reason = cause instanceof Error ? cause : error;
    const { code, name } = Object(reason) as NodeJS.ErrnoException;
    const type = [code, name].find((candidate) => typeof candidate === 'string') ?? 'Error';
    this.#span.markFailed({ type, message: withoutUrlSecrets(messageOf(reason)) || type });
    this.#span.end();
  }

  /**
   * A body can break after a 200, so the span lasts while the caller reads it. A body that the caller has not begun
   * to read by the next turn of the event loop may never be read, so then the span ends with the head.
   */
  #followBody(body: Readable, end: (time?: number) => void, headTime: number): void {
    const settle = (): void => {
      if (isErrored(body)) this.failed(body.errored ?? new Error('The response body broke off.'));
      else if (!isReadable(body)) end();
      else if (!isBeingRead(body)) end(headTime);
    };
    const stopWatching = finished(body, { writable: false }, (error) => (error ? this.failed(error) : end()));
    // The caller hears of the body's end before `finished` does, and may end the parent at once.
    const leaveParent = this.#parent?.beforeEnd(settle);
    this.#span.beforeEnd(() => {
      stopWatching();
      leaveParent?.();
    });
    setImmediate(settle);
  }
}

function isBeingRead(body: Readable | ReadableStream): boolean {
  return body instanceof ReadableStream ? body.locked : body.readableFlowing !== null;
}

/** Errors about a URL quote it, query and credentials included. */
function withoutUrlSecrets(message: string): string {
  const secret = message.search(/[?@]/);
  return secret === -1 ? message : `${message.slice(0, message.lastIndexOf(' ', secret) + 1)}[URL]`;
}
