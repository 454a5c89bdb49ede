import { setImmediate as nextTurn } from 'node:timers/promises';
import { bind, currentContext, read, runIn, runOutside } from '../lifecycle/context.js';
import { type Extension, extensions, type TracerPlugin } from '../lifecycle/extension.js';
import { runTask } from '../lifecycle/run-task.js';
import { guard } from '../support/guard.js';
import { aFunction, check, withMethods } from '../support/options.js';
import { introduce } from '../support/other-copy.js';
import type { Lazy, Started } from '../tracer/wrapper.js';
import { settlesWithin } from './background/deadline.js';
import { idleSpan } from './model/idle-span.js';
import type { Scope } from './model/live-span.js';
import type { Recorder } from './model/recorder.js';
import type { Drops, Reporter, Span, SpanOptions } from './model/types.js';
import type { Switches, SwitchOptions } from './switches/switches.js';

const SHUTDOWN_MS = 10_000;

export const aReporter = withMethods('a reporter, with a report(span) method', 'report');

type SpanTask<R> = (span: Span) => R;

/** Makes and finds spans. Get one from `createSpans`, and pass it to a tracer builder's `use`. */
export class Spans implements TracerPlugin {
  static {
    introduce(Spans, 'Spans');
  }

  readonly #recorder: Recorder;
  readonly #switches: Switches;
  #closing: Promise<void> | undefined;

  constructor(recorder: Recorder, switches: Switches, extension: Extension) {
    this.#recorder = recorder;
    this.#switches = switches;
    extensions().set(this, extension);
  }

  /** Running totals of what was lost to a limit or to bad input. */
  get dropped(): Drops {
    return { ...this.#recorder.limiter.drops };
  }

  /** Runs the task with a new span current, which ends when the task does and records what it throws. */
  span<R extends Lazy>(name: string, task: SpanTask<R>, options?: SpanOptions): Started<R>;
  span<R extends Lazy>(name: string, options: SpanOptions, task: SpanTask<R>): Started<R>;
  span<R>(name: string, task: SpanTask<R>, options?: SpanOptions): R;
  span<R>(name: string, options: SpanOptions, task: SpanTask<R>): R;
  span(name: string, second: SpanTask<unknown> | SpanOptions, third?: SpanTask<unknown> | SpanOptions): unknown {
    const task = (typeof second === 'function' ? second : third) as SpanTask<unknown>;
    check('The task', task, aFunction);
    const span = this.#recorder.open(name, (task === second ? third : second) as SpanOptions, this.#scope());
    return runTask(span, () => task(span));
  }

  /** A span for the caller to end. It is current only inside its `run`. */
  open(name: string, options?: SpanOptions): Span {
    return this.#recorder.open(name, options, this.#scope());
  }

  /** The deepest open span here, or a do-nothing span. */
  current(): Span {
    return this.#scope().span?.nearestOpen()?.deepest() ?? idleSpan;
  }

  /** The open span with this key, or a do-nothing span. */
  find(key: unknown): Span {
    return this.#recorder.keyed.find(key) ?? idleSpan;
  }

  /** Runs the task with one more reporter for the spans begun in it. The caller flushes and closes that reporter. */
  withReporter<R>(reporter: Reporter, task: () => R): R {
    check('withReporter: the first argument', reporter, aReporter);
    const { span, remote, reporters, traces } = this.#scope();
    if (reporters.includes(reporter)) return task();
    const { report } = this.#recorder;
    guard(report, () => reporter.connect?.(report));
    const scope: Scope = { span, remote, reporters: [...reporters, reporter], traces };
    return runIn(bind(this.#recorder.slot, scope, currentContext()), task);
  }

  /** Stops recording new spans. Context is still passed on. */
  disable(): void {
    this.#switches.enabled = false;
  }

  enable(): void {
    this.#switches.enabled = this.#closing === undefined;
  }

  /** Replaces those of `include`, `exclude` and `warn` that are named. */
  configure(options: SwitchOptions): void {
    this.#switches.configure(options);
  }

  /** Waits, for 10 seconds at most, until the reporters have sent what they hold. Never rejects. */
  flush(): Promise<void> {
    return this.#tellReporters('flush');
  }

  /** Stops recording for good, then flushes and closes the reporters, within 10 seconds. Never rejects. */
  close(): Promise<void> {
    this.disable();
    this.#switches.close();
    this.#closing ??= this.#tellReporters('close');
    return this.#closing;
  }

  #scope(): Scope {
    return read(this.#recorder.slot) ?? this.#recorder.topScope;
  }

  async #tellReporters(action: 'flush' | 'close'): Promise<void> {
    const { topScope, report, losses } = this.#recorder;
    // The span of a response that has only just arrived ends within this turn.
    await nextTurn();
    const tell = async (reporter: Reporter): Promise<void> => {
      try {
        await reporter.flush?.();
      } finally {
        if (action === 'close') await reporter.close?.();
      }
    };
    // What a reporter sends is not the work of the request that asked for the flush.
    const work = runOutside(() => Promise.all(topScope.reporters.map((reporter) => tell(reporter).catch(report))));
    if (!(await settlesWithin(SHUTDOWN_MS, work))) {
      report(new Error(`A reporter did not ${action} within ${SHUTDOWN_MS} ms, and may have lost spans.`));
    }
    losses.tell();
  }
}
