/// <reference lib="esnext.disposable" preserve="true" />

import { Engine, registerEngine, type TracerConfig } from '../lifecycle/engine.js';
import { TraceStateError, UnknownTraceError } from '../lifecycle/errors.js';
import { type Lifecycle, recordOf, type Snapshot } from '../lifecycle/lifecycle.js';
import { aFunction, check, show } from '../support/options.js';
import type { Seed } from '../values/seed.js';
import { TracerBuilder } from './builder.js';
import { type AnyTask, type Lazy, type Started, type Task, wrap } from './wrapper.js';

/** A live view of one trace: it always shows the value of the lifecycle it is read in. */
export interface Trace<N extends string = string> {
  readonly name: N;
  /** Throws `TraceStateError` outside a lifecycle. */
  readonly value: string;
  peek(): string | undefined;
}

/** What `start` returns. Disposing of it stops that lifecycle, unless it has been stopped already. */
export interface StartedLifecycle {
  [Symbol.dispose](): void;
}

/** Where a framework's own request object keeps Node's: Koa has `req`, Fastify has `raw`. */
type RequestLike = Record<symbol, { lifecycle: Lifecycle } | undefined> & { req?: RequestLike; raw?: RequestLike };

/**
 * Manages named values that follow async work.
 *
 * @example
 * const tracer = Tracer.create('X-Trace-ID');
 * await tracer.run(async () => audit.write({ action: 'refund', ...tracer.snapshot() }));
 */
export class Tracer<N extends string = string> {
  readonly #engine: Engine;

  private constructor(config: TracerConfig) {
    if (!Array.isArray(config?.traces)) throw new TypeError('Make a tracer with Tracer.create() or Tracer.builder().');
    this.#engine = new Engine(config);
    registerEngine(this, this.#engine);
  }

  /** A tracer with these traces, UUID values and no listeners. */
  static create<Name extends string>(...names: Name[]): Tracer<Name> {
    const builder = new TracerBuilder<Name>((config) => new Tracer(config));
    for (const name of names) builder.trace(name);
    return builder.build();
  }

  static builder(): TracerBuilder {
    return new TracerBuilder((config) => new Tracer(config));
  }

  /** Begins a lifecycle here, for scripts, tests and sequential jobs. For concurrent work use `run` or `manage`. */
  start(seed?: Seed<N>): StartedLifecycle {
    return { [Symbol.dispose]: this.#engine.start(seed) };
  }

  /** Ends what `start` began, for all code that shares it. */
  stop(): void {
    const { stop } = this.#require('stop()', 'Each stop() needs a start() before it, in the same async chain.');
    if (stop === undefined) {
      throw new TraceStateError(
        'stop() ends only what start() began. This lifecycle belongs to run(), a wrapper or middleware and ends by ' +
          'itself: remove the stop(), or use detach() to run code outside it.',
      );
    }
    stop();
  }

  /** Whether values can be read here. */
  isActive(): boolean {
    return this.#engine.current() !== undefined;
  }

  get<Name extends N>(name: Name): Trace<Name> {
    const { names } = this.#engine;
    const index = names.findIndex((known) => known === name || known.toLowerCase() === String(name).toLowerCase());
    if (index === -1) throw new UnknownTraceError(`No trace is named ${show(name)}. There are: ${names.join(', ')}.`);
    const require = (): Lifecycle => this.#require(`The value of ${name}`, `${HOW_TO_BEGIN} peek() does not throw.`);
    return {
      name: names[index] as Name,
      get value(): string {
        return require().values[index] as string;
      },
      peek: () => this.#engine.current()?.values[index],
    };
  }

  /** Visits the traces in configured order. */
  forEach(visit: (name: N, value: string) => void): void {
    this.#require('forEach()', HOW_TO_BEGIN).forEach(visit as (name: string, value: string) => void);
  }

  /** The current values as a frozen plain object. */
  snapshot(): Snapshot<N> {
    return this.#require('snapshot()', SNAPSHOT_ADVICE).snapshot();
  }

  trySnapshot(): Snapshot<N> | undefined {
    return this.#engine.current()?.snapshot();
  }

  /**
   * A request's values, from anywhere. Takes Node's or Express's `req`, Koa's `ctx` or Fastify's `request`.
   * `undefined` if this tracer's middleware has not seen the request.
   */
  of(request: object): Snapshot<N> | undefined {
    const holder = request as RequestLike | undefined;
    const key = this.#engine.requestKey;
    return (holder?.[key] ?? holder?.req?.[key] ?? holder?.raw?.[key])?.lifecycle.snapshot();
  }

  /**
   * The values and span headers as a JSON-safe record, to send with a job and pass to `run` as its seed.
   * Empty outside a lifecycle.
   */
  carrier(): Record<string, string> {
    const engine = this.#engine;
    const lifecycle = engine.current();
    const carrier = lifecycle === undefined ? {} : recordOf(lifecycle);
    const scope = engine.currentScope();
    if (scope !== undefined) engine.extension?.carry(scope, carrier);
    return carrier;
  }

  /** Runs the task now, in a lifecycle of its own. */
  run<R extends Lazy>(task: () => R, seed?: Seed<N>): Started<R>;
  run<R>(task: () => R, seed?: Seed<N>): R;
  run(task: () => unknown, seed?: Seed<N>): unknown {
    check('The task', task, aFunction);
    return this.#engine.run(task, seed);
  }

  /** Wraps a task so that each call has fresh values. */
  manage<This, Args extends unknown[], R extends Lazy>(task: Task<This, Args, R>): Task<This, Args, Started<R>>;
  manage<F extends AnyTask>(task: F): F;
  manage(task: AnyTask): AnyTask {
    return this.delegate(task, undefined);
  }

  /** Wraps a task so that each call takes its values from `seed`, which is read anew each time. */
  delegate<This, Args extends unknown[], R extends Lazy>(
    task: Task<This, Args, R>,
    seed: Seed<N> | undefined,
  ): Task<This, Args, Started<R>>;
  delegate<F extends AnyTask>(task: F, seed: Seed<N> | undefined): F;
  delegate(task: AnyTask, seed: Seed<N> | undefined): AnyTask {
    return wrap(task, (call) => this.#engine.run(call, seed));
  }

  /** Wraps a task so that each call has the values, and the current span, of this moment. */
  preserve<This, Args extends unknown[], R extends Lazy>(task: Task<This, Args, R>): Task<This, Args, Started<R>>;
  preserve<F extends AnyTask>(task: F): F;
  preserve(task: AnyTask): AnyTask {
    const lifecycle = this.#require('preserve()', `${HOW_TO_BEGIN} tryPreserve() does not throw.`);
    const scope = this.#engine.currentScope();
    return wrap(task, (call) => this.#engine.resume(lifecycle, scope, call));
  }

  /** `preserve` inside a lifecycle, `manage` outside. */
  tryPreserve<This, Args extends unknown[], R extends Lazy>(task: Task<This, Args, R>): Task<This, Args, Started<R>>;
  tryPreserve<F extends AnyTask>(task: F): F;
  tryPreserve(task: AnyTask): AnyTask {
    return this.isActive() ? this.preserve(task) : this.manage(task);
  }

  /** Runs the task now, outside any lifecycle. */
  detach<R>(task: () => R): R {
    return this.#engine.detach(task);
  }

  #require(subject: string, advice: string): Lifecycle {
    const lifecycle = this.#engine.current();
    if (lifecycle !== undefined) return lifecycle;
    throw new TraceStateError(`${subject} needs a trace lifecycle, and none is active here. ${advice}`);
  }
}

const HOW_TO_BEGIN = 'Mount the middleware before this code, or call it inside tracer.run() or after tracer.start().';
const SNAPSHOT_ADVICE = `${HOW_TO_BEGIN} trySnapshot() does not throw.`;
