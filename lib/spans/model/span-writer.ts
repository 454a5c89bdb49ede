import { runTask } from '../../lifecycle/run-task.js';
import { type ErrorHandler, guard, messageOf } from '../../support/guard.js';
import { monotonicNow } from './clock.js';
import { errorTypeOf } from './error-type.js';
import { graft } from './graft.js';
import type { Limiter } from './limits.js';
import type { SpanEvent } from './parts.js';
import type { Address, AttributeInput, SpanError, SpanRecord } from './types.js';

export interface WritingTools {
  readonly limiter: Limiter;
  readonly report: ErrorHandler;
}

/** Writes a span's data, within the limits. It knows nothing of other spans. */
export class SpanWriter {
  /** Whether `setName` has been called, if only with the same name. */
  isRenamed = false;
  readonly epochOffset: number;
  #attributeCount = 0;
  readonly #tools: WritingTools;
  #record: SpanRecord | undefined;

  constructor(tools: WritingTools, record: SpanRecord | undefined, epochOffset: number) {
    this.epochOffset = epochOffset;
    this.#tools = tools;
    this.#record = record;
  }

  /** `undefined` if nothing is recorded, and after the end. */
  get record(): SpanRecord | undefined {
    return this.#record;
  }

  get isRecording(): boolean {
    return this.record !== undefined;
  }

  now(): number {
    return this.epochOffset + monotonicNow();
  }

  setName(name: string): this {
    this.isRenamed = true;
    if (this.record !== undefined) this.record.name = this.#tools.limiter.text(name);
    return this;
  }

  setAttribute(key: string, given: unknown): this {
    const { record } = this;
    if (record === undefined || given === undefined || given === null) return this;
    const { limiter } = this.#tools;
    const value = limiter.value(given);
    if (value !== undefined && limiter.isKey(key) && this.#hasRoomFor(record, key)) {
      record.attributes[key] = value;
    } else {
      record.droppedAttributes++;
      limiter.drops.attributes++;
    }
    return this;
  }

  setAttributes(attributes: Readonly<Record<string, unknown>> | undefined): this {
    if (this.record === undefined || !attributes) return this;
    guard(this.#tools.report, () => {
      for (const key of Object.keys(attributes)) this.setAttribute(key, attributes[key]);
    });
    return this;
  }

  setPeer(peer: Address | undefined): this {
    return this.setAttribute('network.peer.address', peer?.address).setAttribute('network.peer.port', peer?.port);
  }

  setLocal(local: Address | undefined): this {
    return this.setAttribute('network.local.address', local?.address).setAttribute('network.local.port', local?.port);
  }

  addEvent(name: string, detail?: AttributeInput | number, length?: number): this {
    if (this.record === undefined) return this;
    const { limiter, report } = this.#tools;
    const given = typeof detail === 'number' ? detail : length;
    const duration = Number.isFinite(given) && Number(given) >= 0 ? given : undefined;
    const attributes =
      detail && typeof detail === 'object' ? guard(report, () => limiter.eventAttributes(detail)) : undefined;
    this.pushEvent({ name: limiter.text(name), time: this.now() - (duration ?? 0), duration, attributes });
    return this;
  }

  /** Adds an event as it is, or counts it as dropped. */
  pushEvent(event: SpanEvent): void {
    const { record } = this;
    const { limiter } = this.#tools;
    if (record !== undefined && record.events.length < limiter.limits.events) {
      record.events.push(event);
      return;
    }
    limiter.drops.events++;
    if (record !== undefined) record.droppedEvents++;
  }

  recordError(error: unknown): this {
    if (this.record === undefined) return this;
    const failure = { type: errorTypeOf(error), message: messageOf(error) };
    this.markFailed(failure);
    return this.addEvent('exception', {
      'exception.type': failure.type,
      'exception.message': failure.message,
      'exception.stacktrace': guard(this.#tools.report, () => stackOf(error)),
    });
  }

  markFailed({ type, message }: SpanError): void {
    const { record } = this;
    if (record === undefined) return;
    const { limiter } = this.#tools;
    record.error = { type: limiter.errorText(type), message: limiter.errorText(message) };
    record.attributes['error.type'] = record.error.type;
  }

  time<R>(name: string, task: () => R): R {
    const { isRecording } = this;
    const time = this.now();
    const finish = (attributes?: SpanEvent['attributes']): void => {
      if (!isRecording) return;
      this.pushEvent({ name: this.#tools.limiter.text(name), time, duration: this.now() - time, attributes });
    };
    const fail = (error: unknown): void => finish({ 'exception.message': this.#tools.limiter.errorText(error) });
    return runTask({ enter: (step) => step(), end: finish, fail }, task);
  }

  attach(json: unknown): boolean {
    const { record } = this;
    if (record === undefined) return false;
    const attached = guard(this.#tools.report, () => graft(json, record.attached ?? [], record.startTime, this.now()));
    record.attached = attached ?? record.attached;
    return attached !== undefined;
  }

  /** Stops the writing, and hands over what was written. */
  protected takeRecord(): SpanRecord | undefined {
    const record = this.#record;
    this.#record = undefined;
    return record;
  }

  #hasRoomFor({ attributes }: SpanRecord, key: string): boolean {
    if (this.#attributeCount > 0 && Object.hasOwn(attributes, key)) return true;
    return this.#attributeCount++ < this.#tools.limiter.limits.attributes;
  }
}

function stackOf(error: unknown): string | undefined {
  const { stack } = Object(error) as Error;
  return typeof stack === 'string' ? stack : undefined;
}
