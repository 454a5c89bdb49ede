/// <reference lib="esnext.disposable" preserve="true" />

import { Engine, registerEngine, type TracerConfig } from '../lifecycle/engine.js';
import { TraceStateError, UnknownTraceError } from '../lifecycle/errors.js';
import type { Lifecycle, Snapshot } from '../lifecycle/lifecycle.js';
import { aFunction, check, show } from '../support/options.js';
import { introduce } from '../support/other-copy.js';
import type { FieldValue } from '../values/field-text.js';
import { Schema } from '../values/schema.js';
import type { Seed } from '../values/seed.js';
// biome-ignore lint/suspicious/noImportCycles: the builder imports only the type back
import { TracerBuilder } from './builder.js';
import { type AnyTask, type Lazy, type Started, type Task, wrap } from './wrapper.js';

/** A live view of one trace: it always shows the value of the lifecycle it is read in. */
export interface Trace<N extends string = string> {
  readonly name: N;
  /** Throws `TraceStateError` outside a lifecycle. */
  readonly value: string;
  peek(): string | undefined;
}

/** A live view of one field. */
export interface Field<F extends string = string> {
  readonly name: F;
  /** `undefined` while the field is not set. Throws `TraceStateError` outside a lifecycle. */
  readonly value: FieldValue | undefined;
  peek(): FieldValue | undefined;
}

/** What `start` returns. Disposing of it stops that lifecycle, unless it has been stopped already. */
export interface StartedLifecycle {
  [Symbol.dispose](): void;
}

/** Where a framework's own object keeps the one that is marked: Koa in `req`, Fastify in `raw`, gRPC in `metadata`. */
type RequestLike = Record<symbol, { lifecycle: Lifecycle } | undefined> & {
  req?: RequestLike;
  raw?: RequestLike;
  metadata?: RequestLike;
};

/**
 * Manages named values that follow async work.
 *
 * @example
 * const tracer = Tracer.create('X-Trace-ID');
 * await tracer.run(async () => audit.write({ action: 'refund', ...tracer.snapshot() }));
 */
export class Tracer<N extends string = string, F extends string = never> {
  static {
    introduce(Tracer, 'Tracer');
  }

  readonly #engine: Engine;

  private constructor(config: TracerConfig) {
    if (!(config?.schema instanceof Schema))
      throw new TypeError('Make a tracer with Tracer.create() or Tracer.builder().');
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

  get<Name extends F>(name: Name): Field<Name>;
  get<Name extends N>(name: Name): Trace<Name>;
  get(name: string): Field {
    const engine = this.#engine;
    const { traceNames, fieldNames } = engine.schema;
    const names = [...traceNames, ...fieldNames];
    const index = indexOfName(names, name);
    if (index === -1) throw new UnknownTraceError(`No trace is named ${show(name)}. There are: ${names.join(', ')}.`);
    const read = (lifecycle: Lifecycle | undefined): FieldValue | undefined =>
      index < traceNames.length ? lifecycle?.values[index] : lifecycle?.fields?.values[index - traceNames.length];
    const active = (): Lifecycle => this.#require(`The value of ${name}`, `${HOW_TO_BEGIN} peek() does not throw.`);
    return {
      name: names[index] as string,
      get value(): FieldValue | undefined {
        return read(active());
      },
      peek: () => read(engine.current()),
    };
  }

  /** Sets a field for all code of this lifecycle; `undefined` clears it. A bad value is refused, and `onError` hears. */
  set(name: F, value: FieldValue | undefined): void {
    const index = this.#indexOfField(name);
    this.#require('set()', SET_ADVICE).fields?.set(index, value, this.#engine.report);
  }

  /** `set`, which returns false where there is no lifecycle or the value is refused. */
  trySet(name: F, value: FieldValue | undefined): boolean {
    const index = this.#indexOfField(name);
    return this.#engine.current()?.fields?.set(index, value, this.#engine.report) ?? false;
  }

  /** Visits the traces in configured order. */
  forEach(visit: (name: N, value: string) => void): void {
    this.#require('forEach()', HOW_TO_BEGIN).forEach(visit as (name: string, value: string) => void);
  }

  // `Known` is always `F`. As a type parameter it lets a tracer with fields pass for a plain `Tracer`. The signatures
  // stand twice so that this holds for another copy's `Tracer` too: TypeScript ignores type parameters among overloads.
  /** The current values as a frozen plain object. */
  snapshot<Known extends F = F>(): Snapshot<N, Known>;
  snapshot<Known extends F = F>(): Snapshot<N, Known>;
  snapshot(): object {
    return this.#require('snapshot()', SNAPSHOT_ADVICE).snapshot();
  }

  trySnapshot<Known extends F = F>(): Snapshot<N, Known> | undefined;
  trySnapshot<Known extends F = F>(): Snapshot<N, Known> | undefined;
  trySnapshot(): object | undefined {
    return this.#engine.current()?.snapshot();
  }

  /**
   * A request's values, from anywhere. Takes Node's `req`, or a framework's request, context, socket or call.
   * `undefined` if this tracer's middleware has not seen the request.
   */
  of<Known extends F = F>(request: object): Snapshot<N, Known> | undefined;
  of<Known extends F = F>(request: object): Snapshot<N, Known> | undefined;
  of(request: object): object | undefined {
    const holder = request as RequestLike | undefined;
    const key = this.#engine.requestKey;
    const exchange = holder?.[key] ?? holder?.req?.[key] ?? holder?.raw?.[key] ?? holder?.metadata?.[key];
    return exchange?.lifecycle.snapshot();
  }

  /**
   * The values and span headers as a JSON-safe record, to send with a job and pass to `run` as its seed.
   * Empty outside a lifecycle.
   */
  carrier(): Record<string, string> {
    const engine = this.#engine;
    return engine.carrier(engine.current(), engine.currentScope());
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
    const lifecycle = this.#require('preserve()', `${HOW_TO_BEGIN} tryPreserve() does not throw.`).copy();
    const scope = this.#engine.currentScope();
    return wrap(task, (call) => this.#engine.resume(lifecycle, scope, call));
  }

  /** `preserve` inside a lifecycle, `manage` outside. */
  tryPreserve<This, Args extends unknown[], R extends Lazy>(task: Task<This, Args, R>): Task<This, Args, Started<R>>;
  tryPreserve<F extends AnyTask>(task: F): F;
  tryPreserve(task: AnyTask): AnyTask {
    return this.isActive() ? this.preserve(task) : this.manage(task);
  }

  /**
   * Wraps a callback so that it runs in the very lifecycle and span of this moment, or in none if there is none.
   * It begins nothing, and listeners hear nothing.
   *
   * @example
   * redis.get(key, tracer.bind((error, value) => logger.info({ value }, 'cache read')));
   */
  bind<Callback extends AnyTask>(callback: Callback): Callback;
  bind(callback: AnyTask): AnyTask {
    return wrap(callback, this.#engine.capture());
  }

  /** Runs the task now, outside any lifecycle. */
  detach<R>(task: () => R): R {
    return this.#engine.detach(task);
  }

  #indexOfField(name: string): number {
    const { traceNames, fieldNames } = this.#engine.schema;
    const index = indexOfName(fieldNames, name);
    if (index !== -1) return index;
    if (indexOfName(traceNames, name) !== -1) {
      throw new TypeError(`${show(name)} is a trace, which cannot be set: pass its value in a seed.`);
    }
    throw new UnknownTraceError(`No field is named ${show(name)}. There are: ${fieldNames.join(', ') || 'none'}.`);
  }

  #require(subject: string, advice: string): Lifecycle {
    const lifecycle = this.#engine.current();
    if (lifecycle !== undefined) return lifecycle;
    throw new TraceStateError(`${subject} needs a trace lifecycle, and none is active here. ${advice}`);
  }
}

const HOW_TO_BEGIN = 'Mount the middleware before this code, or call it inside tracer.run() or after tracer.start().';
const SNAPSHOT_ADVICE = `${HOW_TO_BEGIN} trySnapshot() does not throw.`;
const SET_ADVICE = `${HOW_TO_BEGIN} trySet() does not throw.`;

function indexOfName(names: readonly string[], name: string): number {
  return names.findIndex((known) => known.toLowerCase() === String(name).toLowerCase());
}
