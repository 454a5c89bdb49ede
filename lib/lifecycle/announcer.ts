import { type ErrorHandler, guard } from '../support/guard.js';
import type { Refusal } from '../values/header-value.js';
import type { Lifecycle } from './lifecycle.js';

/** Called once per trace, with the lifecycle readable. `Other` names what else can be rejected: fields and baggage. */
export interface TraceListener<N extends string = string, Other extends string = never> {
  onStart?(name: N, value: string): void;
  onStop?(name: N, value: string): void;
  /** A value from outside was turned down. `reason` never quotes it. */
  onReject?(name: N | Other, reason: string): void;
  /** Do not hear an outer lifecycle stop and start again while a stacked `start` covers it. Default: false. */
  nested?: boolean | undefined;
}

type Enter = (lifecycle: Lifecycle, task: () => void) => void;

/** Tells a tracer's listeners what happens to its lifecycles. */
export class Announcer {
  readonly #listeners: readonly TraceListener[];
  readonly #report: ErrorHandler;
  readonly #enter: Enter;

  constructor(listeners: readonly TraceListener[], report: ErrorHandler, enter: Enter) {
    this.#listeners = listeners;
    this.#report = report;
    this.#enter = enter;
  }

  began(lifecycle: Lifecycle, refusals: readonly Refusal[]): void {
    for (const [name, reason] of refusals) {
      for (const listener of this.#listeners) {
        this.#enter(lifecycle, () => guard(this.#report, () => listener.onReject?.(name, reason)));
      }
    }
    this.#tell(lifecycle, 'onStart', () => true);
  }

  ended(lifecycle: Lifecycle): void {
    // Plain listeners heard a covered lifecycle stop when it was covered.
    this.#tell(lifecycle, 'onStop', (listener) => lifecycle.covers === 0 || listener.nested === true);
  }

  covered(lifecycle: Lifecycle): void {
    this.#tell(lifecycle, 'onStop', (listener) => listener.nested !== true);
  }

  uncovered(lifecycle: Lifecycle): void {
    this.#tell(lifecycle, 'onStart', (listener) => listener.nested !== true);
  }

  #tell(lifecycle: Lifecycle, event: 'onStart' | 'onStop', hears: (listener: TraceListener) => boolean): void {
    this.#enter(lifecycle, () => {
      lifecycle.forEach((name, value) => {
        for (const listener of this.#listeners) {
          if (hears(listener)) guard(this.#report, () => listener[event]?.(name, value));
        }
      });
    });
  }
}
