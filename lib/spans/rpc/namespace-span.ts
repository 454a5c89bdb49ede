import type { NamespaceConnect, Outcome, ServerObserver } from '../../lifecycle/served.js';
import { describeConnection } from '../model/connection.js';
import type { LiveSpan, Scope } from '../model/live-span.js';
import type { Recorder } from '../model/recorder.js';

/** Without the namespace, because a dynamic one is the client's text. */
const NAME = 'socket.io connect';

/** The span of a socket.io client's request to join a namespace. OpenTelemetry has no conventions for it. */
export class NamespaceSpan implements ServerObserver<Scope> {
  readonly scope: LiveSpan;
  #isRefused = false;

  constructor(recorder: Recorder, outer: Scope, { namespace, connection }: NamespaceConnect) {
    const span = recorder.create(NAME, 'server', undefined, outer);
    if (span.record !== undefined) {
      span.record.attributes['socket.io.namespace'] = recorder.limiter.text(namespace);
      describeConnection(span.record.attributes, connection);
    }
    this.scope = recorder.admit(span, [NAME]);
  }

  /** A middleware's error is how it says no, which like a 403 is no failure of the server. */
  caught(): void {
    this.#isRefused = true;
  }

  end({ complete }: Outcome): void {
    const span = this.scope;
    if (!complete) span.markFailed({ type: 'aborted', message: 'The connection closed before it was answered.' });
    else if (span.record !== undefined) span.record.attributes['socket.io.refused'] = this.#isRefused;
    span.end();
  }
}
