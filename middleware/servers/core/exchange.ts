import type { Engine } from '../../../lib/lifecycle/engine.js';
import type { Lifecycle } from '../../../lib/lifecycle/lifecycle.js';
import type { Outcome, ServerObserver } from '../../../lib/lifecycle/served.js';
import type { ContextCheck } from './context-check.js';

/** What `Inbound` has made of a request. */
export interface Admission {
  readonly engine: Engine;
  readonly lifecycle: Lifecycle;
  readonly observer: ServerObserver | undefined;
  readonly check: ContextCheck | undefined;
}

/** One request, tied to its lifecycle. Only the request leads here; the context does not. */
export class Exchange {
  readonly lifecycle: Lifecycle;
  /** There with spans on. */
  readonly observer: ServerObserver | undefined;
  readonly #engine: Engine;
  #check: ContextCheck | undefined;

  constructor({ engine, lifecycle, observer, check }: Admission) {
    this.lifecycle = lifecycle;
    this.observer = observer;
    this.#engine = engine;
    this.#check = check;
  }

  get isCurrent(): boolean {
    return this.#engine.current() === this.lifecycle;
  }

  /** Whether `checkContext` has anything left to do, and so is worth a hook. */
  get checksContext(): boolean {
    return this.#check !== undefined;
  }

  run<R>(task: () => R): R {
    return this.#engine.enter(this.lifecycle, task);
  }

  /** To be called where the user's code begins the response. It reports once at most. */
  checkContext(): void {
    if (this.#check?.isOutside(this.lifecycle)) this.#check = undefined;
  }

  /** From here on it is the framework that responds, from wherever it likes. */
  stopChecking(): void {
    this.#check = undefined;
  }

  /** Ends the span and the lifecycle, once. */
  end(outcome: Outcome): void {
    const { lifecycle } = this;
    if (lifecycle.ended) return;
    // `forward` listens there, and reaches the request.
    if (lifecycle.fields !== undefined) lifecycle.fields.onChange = undefined;
    lifecycle.request = undefined;
    this.observer?.end(outcome);
    this.#engine.end(lifecycle);
  }
}
