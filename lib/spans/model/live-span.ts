import { bind, currentContext, read, runIn, type Slot } from '../../lifecycle/context.js';
import type { Values } from '../../lifecycle/lifecycle.js';
import type { TaskScope } from '../../lifecycle/run-task.js';
import type { PartialContext, SpanContext } from '../formats/context.js';
import { idleSpan } from './idle-span.js';
import type { Placement, Verdict } from './placement.js';
import { SpanWriter, type WritingTools } from './span-writer.js';
import type { Reporter, Span, SpanOptions, SpanRecord } from './types.js';

/** What the async context holds for spans. */
export interface Scope {
  readonly span: LiveSpan | undefined;
  /** The parent in another service, for a span that has none here. */
  readonly remote: PartialContext | undefined;
  readonly reporters: readonly Reporter[];
  /** The traces and fields that a root span carries. */
  readonly traces: Values | undefined;
  /** What `@opentelemetry/api` is shown as the current span. */
  readonly apiSpan?: unknown;
  /** In a captured scope: the `baggage` header, if that API has changed it. */
  readonly baggage?: string | undefined;
}

/** What a span needs of whoever made it. */
export interface SpanHost extends WritingTools {
  readonly slot: Slot<Scope>;
  open(name: string, options: SpanOptions | undefined, scope: Scope): LiveSpan;
  finish(span: LiveSpan, record: SpanRecord): void;
}

export interface SpanStart {
  readonly place: Placement;
  readonly parent: LiveSpan | undefined;
  readonly scope: Scope;
  readonly record: SpanRecord | undefined;
  readonly epochOffset: number;
}

/** A span from its start to its end, with its steps. It is also the scope in which it is current. */
export class LiveSpan extends SpanWriter implements Span, Scope, TaskScope {
  readonly place: Placement;
  readonly reporters: readonly Reporter[];
  readonly traces: Values | undefined;
  apiSpan: unknown = undefined;
  readonly #host: SpanHost;
  #ended = false;
  #step: LiveSpan | undefined = undefined;
  /** The nearest ancestor that was open when last looked for, so finished spans form no chain. */
  #up: LiveSpan | undefined;
  #atEnd: Set<() => void> | undefined = undefined;

  constructor(host: SpanHost, { place, parent, scope, record, epochOffset }: SpanStart) {
    super(host, record, epochOffset);
    this.place = place;
    this.reporters = scope.reporters;
    this.traces = scope.traces;
    this.#host = host;
    this.#up = parent?.nearestOpen();
  }

  get context(): SpanContext {
    return this.place.context;
  }

  get isRoot(): boolean {
    return this.place.isRoot;
  }

  get remote(): undefined {
    return undefined;
  }

  get span(): LiveSpan {
    return this;
  }

  /** Where new work belongs: the deepest open step, or this span. */
  deepest(): LiveSpan {
    let span: LiveSpan = this;
    while (span.#step !== undefined && !span.#step.#ended) span = span.#step;
    return span;
  }

  nearestOpen(): LiveSpan | undefined {
    for (let span: LiveSpan | undefined = this; span !== undefined; span = span.#up) {
      if (!span.#ended) return span;
    }
    return undefined;
  }

  obey(verdict: Verdict): void {
    this.place.apply(verdict);
    if (!this.place.isRecorded) this.takeRecord();
  }

  step(name: string, options?: SpanOptions): Span {
    if (this.#ended) return idleSpan;
    this.#step?.end();
    this.#step = this.#host.open(name, { ...options, parent: this }, this.#scopeHere());
    return this.#step;
  }

  run<R>(task: () => R): R {
    return runIn(bind(this.#host.slot, this.#scopeHere(), currentContext()), task);
  }

  enter<R>(task: () => R): R {
    return runIn(bind<Scope>(this.#host.slot, this, currentContext()), task);
  }

  /** Calls back just before the end. Returns the function that cancels that. */
  beforeEnd(callback: () => void): () => void {
    this.#atEnd ??= new Set();
    this.#atEnd.add(callback);
    return () => this.#atEnd?.delete(callback);
  }

  fail(error: unknown): void {
    // The steps that were under way did not finish either.
    for (let span: LiveSpan | undefined = this; span !== undefined; span = span.#step) span.recordError(error);
    this.end();
  }

  end(): void {
    this.endAt(undefined);
  }

  endAt(time: number | undefined): void {
    if (this.#ended) return;
    this.#ended = true;
    this.place.decide();
    this.#endDependents();
    this.#up = this.#up?.nearestOpen();

    const record = this.takeRecord();
    if (record === undefined) return;
    record.duration = Math.max(0, (time ?? this.now()) - record.startTime);
    this.#host.finish(this, record);
  }

  [Symbol.dispose](): void {
    this.end();
  }

  #endDependents(): void {
    this.#step?.end();
    this.#step = undefined;
    for (const callback of this.#atEnd ?? []) callback();
    this.#atEnd = undefined;
  }

  /** This span's scope, plus any reporters that `withReporter` has added around the caller. */
  #scopeHere(): Scope {
    const around = read(this.#host.slot)?.reporters;
    if (around === undefined || around === this.reporters) return this;
    return {
      span: this,
      remote: undefined,
      reporters: [...new Set([...this.reporters, ...around])],
      traces: this.traces,
    };
  }
}
