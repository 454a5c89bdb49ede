import { type ErrorHandler, guard } from '../support/guard.js';
import { show } from '../support/options.js';
import { type LowerCaseHeaders, readSeed } from '../values/seed.js';
import type { Refusal, TraceDefinition } from '../values/trace-definition.js';
import { bind, type Context, currentContext, enterWith, lease, read, runIn, type Slot } from './context.js';
import { TraceStateError } from './errors.js';
import type { Extension } from './extension.js';
import { Lifecycle } from './lifecycle.js';
import type { TraceListener } from './listener.js';
import { runTask } from './run-task.js';

export interface TracerConfig {
  readonly traces: readonly TraceDefinition[];
  readonly listeners: readonly TraceListener[];
  readonly stacked: boolean;
  readonly report: ErrorHandler;
  readonly extension: Extension | undefined;
}

const ALREADY_RUNNING =
  'A trace lifecycle is already running here. Call stop() first, use run() or manage() for work of its own, or ' +
  "build the tracer with stacked(true). A start() before an async function's first await is seen by its caller, " +
  'so jobs launched together collide, and on Node 20 and 22 one that is never stopped also reaches the next ' +
  'request on a keep-alive socket and the next tick of an interval.';

/** Begins, enters and ends lifecycles. `Tracer` is its public face; the integrations use it directly. */
export class Engine {
  readonly names: readonly string[];
  readonly report: ErrorHandler;
  readonly extension: Extension | undefined;
  /** The property under which a request holds an object with its `lifecycle`. */
  readonly requestKey: symbol = Symbol('throughline');
  readonly #slot: Slot<Lifecycle> = {};
  readonly #traces: readonly TraceDefinition[];
  readonly #seedNames: readonly string[];
  readonly #listeners: readonly TraceListener[];
  readonly #stacked: boolean;

  constructor({ traces, listeners, stacked, report, extension }: TracerConfig) {
    this.names = traces.map((trace) => trace.name);
    this.report = report;
    this.extension = extension;
    this.#traces = traces;
    this.#seedNames = [...traces.flatMap((trace) => trace.sources), ...(extension?.headerNames ?? [])];
    this.#listeners = listeners;
    this.#stacked = stacked;
  }

  current(): Lifecycle | undefined {
    return read(this.#slot);
  }

  /** What the extension's slot holds here: with spans, the current span. */
  currentScope(): unknown {
    const { extension } = this;
    const scope = extension && read(extension.slot);
    return scope === undefined ? undefined : extension?.capture(scope);
  }

  /** A lifecycle with the values in `headers`, the rest generated. Nobody hears of it before `announce`. */
  create(headers: LowerCaseHeaders | undefined, refusals: Refusal[]): Lifecycle {
    const { report } = this;
    const traces = this.#traces;
    const values = new Array<string>(traces.length);
    for (let index = 0; index < traces.length; index++) {
      const trace = traces[index] as TraceDefinition;
      values[index] = (headers && trace.read(headers, refusals, report)) ?? trace.generate(report);
    }
    return new Lifecycle(this.names, values);
  }

  announce(lifecycle: Lifecycle, refusals: readonly Refusal[]): void {
    if (this.#listeners.length === 0) return;
    for (const [name, reason] of refusals) {
      for (const listener of this.#listeners) {
        this.enter(lifecycle, () => guard(this.report, () => listener.onReject?.(name, reason)));
      }
    }
    this.#notify(lifecycle, 'onStart', everyListener);
  }

  enter<R>(lifecycle: Lifecycle, task: () => R): R {
    return runIn(this.#contextFor(lifecycle, lifecycle.scope), task);
  }

  end(lifecycle: Lifecycle): void {
    if (lifecycle.ended) return;
    lifecycle.ended = true;
    // Plain listeners heard a covered lifecycle stop when it was covered.
    this.#notify(lifecycle, 'onStop', lifecycle.covers > 0 ? isNested : everyListener);
  }

  run<R>(task: () => R, seed: unknown): R {
    return this.#runScoped(this.#beginSeeded(seed), task);
  }

  /** Runs a task in a new lifecycle with the values of `source`, which are not checked again. */
  resume<R>(source: Lifecycle, scope: unknown, task: () => R): R {
    const lifecycle = new Lifecycle(source.names, source.values);
    lifecycle.outer = source.outer;
    lifecycle.scope = scope;
    this.announce(lifecycle, []);
    return this.#runScoped(lifecycle, task);
  }

  detach<R>(task: () => R): R {
    return runIn(this.#contextFor(undefined, undefined), task);
  }

  /** Returns the function that stops this lifecycle and no other. */
  start(seed: unknown): () => void {
    const outer = this.#running();
    if (outer !== undefined && !this.#stacked) throw new TraceStateError(ALREADY_RUNNING);
    if (outer !== undefined && outer.covers++ === 0) this.#notify(outer, 'onStop', isPlain);

    const lifecycle = this.#beginSeeded(seed);
    const context = lease(this.#slot, lifecycle, lifecycle, currentContext());
    enterWith(this.extension ? lease(this.extension.slot, lifecycle.scope, lifecycle, context) : context);

    let covered = outer;
    lifecycle.stop = () => {
      if (lifecycle.ended) return;
      this.end(lifecycle);
      lifecycle.revoked = true;
      if (covered !== undefined && --covered.covers === 0 && !covered.ended) this.#notify(covered, 'onStart', isPlain);
      covered = undefined;
    };
    return lifecycle.stop;
  }

  #running(): Lifecycle | undefined {
    const lifecycle = this.current();
    return lifecycle?.ended ? undefined : lifecycle;
  }

  #beginSeeded(seed: unknown): Lifecycle {
    const refusals: Refusal[] = [];
    const headers = readSeed(seed, this.#seedNames, this.report);
    const lifecycle = this.create(headers, refusals);
    const outer = this.#stacked ? this.#running() : undefined;
    if (outer !== undefined) lifecycle.stackOn(outer);
    lifecycle.scope = this.extension?.begin(lifecycle, headers);
    this.announce(lifecycle, refusals);
    return lifecycle;
  }

  #runScoped<R>(lifecycle: Lifecycle, task: () => R): R {
    const end = (): void => this.end(lifecycle);
    return runTask({ enter: (step) => this.enter(lifecycle, step), end, fail: end }, task);
  }

  #contextFor(lifecycle: Lifecycle | undefined, scope: unknown): Context {
    const context = bind(this.#slot, lifecycle, currentContext());
    return this.extension ? bind(this.extension.slot, scope, context) : context;
  }

  #notify(lifecycle: Lifecycle, event: 'onStart' | 'onStop', hears: (listener: TraceListener) => boolean): void {
    if (this.#listeners.length === 0) return;
    this.enter(lifecycle, () => {
      lifecycle.forEach((name, value) => {
        for (const listener of this.#listeners) {
          if (hears(listener)) guard(this.report, () => listener[event]?.(name, value));
        }
      });
    });
  }
}

const everyListener = (): boolean => true;
const isNested = (listener: TraceListener): boolean => listener.nested === true;
const isPlain = (listener: TraceListener): boolean => !isNested(listener);

const engines = new WeakMap<object, Engine>();

export function registerEngine(tracer: object, engine: Engine): void {
  engines.set(tracer, engine);
}

export function engineOf(caller: string, tracer: object): Engine {
  const engine = engines.get(tracer);
  if (engine !== undefined) return engine;
  throw new TypeError(
    `${caller}: the first argument must be a Tracer, from Tracer.create() or a builder's build(), but is ${show(tracer)}.`,
  );
}
