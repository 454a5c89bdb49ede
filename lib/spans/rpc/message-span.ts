import type { ClientObserver } from '../../lifecycle/called.js';
import type { Message, Outcome, ServerObserver } from '../../lifecycle/served.js';
import { show } from '../../support/options.js';
import type { Propagation } from '../formats/propagation.js';
import type { LiveSpan, Scope } from '../model/live-span.js';
import type { Recorder } from '../model/recorder.js';

/** The span of a message that is sent: until its last reply, or for an event until the transport has taken it. */
export class SentMessageSpan implements ClientObserver {
  readonly #span: LiveSpan;
  readonly #propagation: Propagation;

  constructor(recorder: Recorder, propagation: Propagation, scope: Scope, message: Message) {
    this.#span = openMessageSpan(recorder, 'send', scope, message);
    this.#propagation = propagation;
  }

  headers(callerSet: (name: string) => boolean): Record<string, string> {
    return this.#propagation.write(this.#span.context, callerSet);
  }

  responded(): void {
    this.#span.end();
  }

  failed(error: unknown): void {
    this.#span.fail(error);
  }
}

/** The span of a message that is handled. No status tells a refusal from a fault, so any error fails it. */
export class HandledMessageSpan implements ServerObserver<Scope> {
  readonly scope: LiveSpan;
  #hasFailed = false;

  constructor(recorder: Recorder, outer: Scope, message: Message) {
    this.scope = openMessageSpan(recorder, 'process', outer, message);
  }

  /** The first error is the cause, and a later one the reply that was made of it. */
  caught(error: unknown): void {
    if (!this.#hasFailed) this.scope.recordError(error);
    this.#hasFailed = true;
  }

  end({ complete }: Outcome): void {
    if (!complete && !this.#hasFailed) {
      this.scope.markFailed({ type: 'aborted', message: 'The caller left before the last reply.' });
    }
    this.scope.end();
  }
}

const KINDS = {
  send: { request: 'client', event: 'producer' },
  process: { request: 'server', event: 'consumer' },
} as const;

/** With the name and attributes of OpenTelemetry's messaging conventions. */
function openMessageSpan(recorder: Recorder, operation: keyof typeof KINDS, scope: Scope, message: Message): LiveSpan {
  const { limiter } = recorder;
  const pattern = limiter.text(textOf(message.pattern));
  const name = limiter.text(`${operation} ${pattern}`);
  const kind = KINDS[operation][message.isEvent ? 'event' : 'request'];
  const span = recorder.create(name, kind, scope.span?.deepest(), scope);
  const attributes = span.record?.attributes;
  if (attributes !== undefined) {
    if (message.system !== undefined) attributes['messaging.system'] = message.system;
    attributes['messaging.operation.type'] = operation;
    attributes['messaging.destination.name'] = pattern;
  }
  return recorder.admit(span, [name]);
}

function textOf(pattern: unknown): string {
  if (typeof pattern !== 'object' || pattern instanceof RegExp) return String(pattern);
  try {
    return JSON.stringify(pattern);
  } catch {
    return show(pattern);
  }
}
