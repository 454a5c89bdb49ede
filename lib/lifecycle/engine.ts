import type { ErrorHandler } from '../support/guard.js';
import { show } from '../support/options.js';
import { shared } from '../support/shared.js';
import type { Refusal } from '../values/header-value.js';
import type { Offer, Schema } from '../values/schema.js';
import { type LowerCaseHeaders, readSeed } from '../values/seed.js';
import { Announcer, type TraceListener } from './announcer.js';
import { type Captured, captureContext } from './capture.js';
import {
  bind,
  type Context,
  canEnterWith,
  currentContext,
  enterWith,
  lease,
  read,
  runIn,
  type Slot,
} from './context.js';
import { TraceStateError } from './errors.js';
import type { Extension } from './extension.js';
import { Lifecycle } from './lifecycle.js';
import { runTask } from './run-task.js';

export interface TracerConfig {
  readonly schema: Schema;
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

const CANNOT_START =
  'start() needs AsyncLocalStorage.enterWith(), which this runtime lacks, as Cloudflare Workers do. ' +
  'Give the work to tracer.run(() => …), or wrap its function in tracer.manage().';

/** Begins, enters and ends lifecycles. `Tracer` is its public face; the integrations use it directly. */
export class Engine {
  readonly schema: Schema;
  readonly report: ErrorHandler;
  readonly extension: Extension | undefined;
  /** The property under which a request holds an object with its `lifecycle`. */
  readonly requestKey: symbol = Symbol('throughline');
  readonly #slot: Slot<Lifecycle> = {};
  readonly #seedNames: readonly string[];
  readonly #announcer: Announcer | undefined;
  readonly #stacked: boolean;

  constructor({ schema, listeners, stacked, report, extension }: TracerConfig) {
    this.schema = schema;
    this.report = report;
    this.extension = extension;
    this.#seedNames = [...schema.seedNames, ...(extension?.headerNames ?? [])];
    this.#announcer = listeners.length === 0 ? undefined : new Announcer(listeners, report, this.enter.bind(this));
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

  /** The whole context of this moment, since none of the context in which a callback is called is its own. */
  capture(): Captured {
    const { extension } = this;
    const scope = this.currentScope();
    // They differ during a step of a span, which may be over when the task runs.
    const isPinned = extension !== undefined && scope !== undefined && scope !== read(extension.slot);
    return captureContext(isPinned ? bind(extension.slot, scope, currentContext()) : currentContext());
  }

  /** The headers that let other code continue from a lifecycle and a scope. */
  carrier(lifecycle: Lifecycle | undefined, scope: unknown): Record<string, string> {
    const carrier: Record<string, string> = {};
    lifecycle?.forEachHeader((name, value) => {
      carrier[name] = value;
    });
    if (scope !== undefined) this.extension?.carry(scope, carrier);
    return carrier;
  }

  readSeed(seed: unknown): LowerCaseHeaders | undefined {
    return readSeed(seed, this.#seedNames, this.report);
  }

  /** A lifecycle with the values on offer, and generated ones for the rest. Nobody hears of it before `announce`. */
  create(offer: Offer, refusals: Refusal[]): Lifecycle {
    const { schema, report, extension } = this;
    const { seeded, headers } = offer;
    const values: string[] = [];
    const lifecycle = new Lifecycle(schema.traceNames, values, schema.readFields(offer, refusals, report));
    lifecycle.scope = extension?.begin(lifecycle, offer);
    for (const trace of schema.traces) {
      const given =
        (seeded && trace.read(seeded, refusals, report)) ?? (headers && trace.read(headers, refusals, report));
      const fixed = trace.followsSpans ? extension?.fixTraceId(lifecycle.scope, given) : undefined;
      if (fixed !== undefined) lifecycle.scope = fixed.scope;
      values.push(given ?? fixed?.traceId ?? trace.generate(report));
    }
    return lifecycle;
  }

  announce(lifecycle: Lifecycle, refusals: readonly Refusal[]): void {
    this.#announcer?.began(lifecycle, refusals);
  }

  enter<R>(lifecycle: Lifecycle, task: () => R): R {
    return runIn(this.#contextFor(lifecycle, lifecycle.scope), task);
  }

  end(lifecycle: Lifecycle): void {
    if (lifecycle.ended) return;
    lifecycle.ended = true;
    this.#announcer?.ended(lifecycle);
  }

  run<R>(task: () => R, seed: unknown): R {
    return this.#runScoped(this.#beginSeeded(seed), task);
  }

  /** Runs a task in a new lifecycle with the values of `source`, which are not checked again. */
  resume<R>(source: Lifecycle, scope: unknown, task: () => R): R {
    const lifecycle = source.copy();
    // Without fields, the values that the scope has are the copy's too.
    lifecycle.scope = scope && lifecycle.fields ? this.extension?.resume(scope, lifecycle) : scope;
    this.announce(lifecycle, []);
    return this.#runScoped(lifecycle, task);
  }

  detach<R>(task: () => R): R {
    return runIn(this.#contextFor(undefined, undefined), task);
  }

  /** Returns the function that stops this lifecycle and no other. */
  start(seed: unknown): () => void {
    if (!canEnterWith()) throw new TraceStateError(CANNOT_START);
    const outer = this.current()?.allowsStart && !this.#stacked ? undefined : this.#running();
    if (outer !== undefined && !this.#stacked) throw new TraceStateError(ALREADY_RUNNING);
    if (outer !== undefined && outer.covers++ === 0) this.#announcer?.covered(outer);

    const lifecycle = this.#beginSeeded(seed);
    const context = lease(this.#slot, lifecycle, lifecycle, currentContext());
    enterWith(this.extension ? lease(this.extension.slot, lifecycle.scope, lifecycle, context) : context);

    let covered = outer;
    lifecycle.stop = () => {
      if (lifecycle.ended) return;
      this.end(lifecycle);
      lifecycle.revoked = true;
      if (covered !== undefined && --covered.covers === 0 && !covered.ended) this.#announcer?.uncovered(covered);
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
    const lifecycle = this.create({ seeded: this.readSeed(seed), headers: undefined }, refusals);
    const outer = this.#stacked ? this.#running() : undefined;
    if (outer !== undefined) lifecycle.stackOn(outer);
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
}

const engines = shared('engines', () => new WeakMap<object, Engine>());

export function registerEngine(tracer: object, engine: Engine): void {
  engines().set(tracer, engine);
}

export function engineOf(caller: string, tracer: object): Engine {
  const engine = engines().get(tracer);
  if (engine !== undefined) return engine;
  throw new TypeError(
    `${caller}: the first argument must be a Tracer, from Tracer.create() or a builder's build(), but is ${show(tracer)}.`,
  );
}
