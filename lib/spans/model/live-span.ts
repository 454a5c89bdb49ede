import { bind, currentContext, read, runIn } from '../../lifecycle/context.js';
import type { Lifecycle } from '../../lifecycle/lifecycle.js';
import type { TaskScope } from '../../lifecycle/run-task.js';
import type { PartialContext, SpanContext } from '../formats/context.js';
import { idleSpan } from './idle-span.js';
import type { Recorder } from './recorder.js';
import { SpanWriter } from './span-writer.js';
import type { Reporter, Span, SpanOptions, SpanRecord } from './types.js';

/** What the async context holds for spans. */
export interface Scope {
  readonly span: LiveSpan | undefined;
  /** The parent in another service, for a span that has none here. */
  readonly remote: PartialContext | undefined;
  readonly reporters: readonly Reporter[];
  /** The named traces that a root span carries. */
  readonly traces: Pick<Lifecycle, 'names' | 'values'> | undefined;
}

/** A span's place in its trace. It is also the scope in which it is current. */
export class LiveSpan extends SpanWriter implements Span, Scope, TaskScope {
  readonly remote = undefined;
  /** The parent ID for children: this span's own, or an ancestor's if this one is skipped. */
  anchor: string | undefined;
  /** Whether children are roots, because this span and all above it in this service are skipped. */
  passesRoot = false;
  /** Nothing below is recorded. */
  muted = false;
  /** The terminal span whose ID this one shares, which may be itself. */
  pinned: LiveSpan | undefined = undefined;
  /** A decision on recording that waits until the span's name is known. */
  undecided: (() => void) | undefined = undefined;
  #ended = false;
  #step: LiveSpan | undefined = undefined;
  /** The nearest ancestor that was open when last looked for, so finished spans form no chain. */
  #up: LiveSpan | undefined;
  #atEnd: Set<() => void> | undefined = undefined;

  constructor(
    recorder: Recorder,
    record: SpanRecord | undefined,
    epochOffset: number,
    public context: SpanContext,
    readonly isRoot: boolean,
    parent: LiveSpan | undefined,
    readonly reporters: readonly Reporter[],
    readonly traces: Scope['traces'],
  ) {
    super(recorder, record, epochOffset);
    this.anchor = context.spanId;
    this.#up = parent?.nearestOpen();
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

  decide(): void {
    const { undecided } = this;
    if (undecided === undefined) return;
    this.undecided = undefined;
    undecided();
  }

  step(name: string, options?: SpanOptions): Span {
    if (this.#ended) return idleSpan;
    this.#step?.end();
    this.#step = this.recorder.open(name, { ...options, parent: this }, this.#scopeHere());
    return this.#step;
  }

  run<R>(task: () => R): R {
    return runIn(bind(this.recorder.slot, this.#scopeHere(), currentContext()), task);
  }

  enter<R>(task: () => R): R {
    return runIn(bind<Scope>(this.recorder.slot, this, currentContext()), task);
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
    this.decide();
    this.#step?.end();
    this.#step = undefined;
    if (this.#atEnd !== undefined) for (const callback of this.#atEnd) callback();
    this.#atEnd = undefined;
    this.#up = this.#up?.nearestOpen();

    const { record } = this;
    if (record === undefined) return;
    this.record = undefined;
    record.duration = (time ?? this.now()) - record.startTime;
    this.recorder.finish(this, record);
  }

  [Symbol.dispose](): void {
    this.end();
  }

  /** This span's scope, plus any reporters that `withReporter` has added around the caller. */
  #scopeHere(): Scope {
    const around = read(this.recorder.slot)?.reporters;
    if (around === undefined || around === this.reporters) return this;
    return {
      span: this,
      remote: undefined,
      reporters: [...new Set([...this.reporters, ...around])],
      traces: this.traces,
    };
  }
}
