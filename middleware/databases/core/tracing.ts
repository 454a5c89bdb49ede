import type { Captured } from '../../../lib/lifecycle/capture.js';
import { type Engine, engineOf } from '../../../lib/lifecycle/engine.js';
import { reportOnce } from '../../../lib/support/once.js';
import { aBoolean, checkOptions } from '../../../lib/support/options.js';
import { commentOf, pairsOf } from './comment.js';

export interface DatabaseOptions {
  /** Puts the traces in a comment in front of each statement, except prepared ones. Default: `false`. */
  comment?: boolean | undefined;
}

const tracings = new WeakMap<object, Tracing>();

/** The tracers of a driver, a pool or a connection. There are several if a traced driver was traced again. */
export class Tracing {
  readonly #engine: Engine;
  readonly #others = new Set<Engine>();
  readonly #commenting = new Set<Engine>();

  private constructor(engine: Engine) {
    this.#engine = engine;
  }

  static of(caller: string, tracer: object, options: DatabaseOptions): Tracing {
    const engine = engineOf(caller, tracer);
    checkOptions(caller, options, { comment: aBoolean });
    const tracing = new Tracing(engine);
    if (options.comment) tracing.#commenting.add(engine);
    return tracing;
  }

  /** Has `wrap` trace a pool or a connection. One that is traced already only gains our tracers. */
  adopt<Target extends object>(target: Target, wrap: (target: Target, tracing: Tracing) => void): Target {
    const earlier = tracings.get(target);
    const own = earlier ?? new Tracing(this.#engine);
    own.#include(this);
    if (earlier === undefined) {
      tracings.set(target, own);
      wrap(target, own);
    }
    return target;
  }

  /** The context of this moment. All tracers share it, but each has its own span to hold on to. */
  capture(): Captured {
    let inCaller = this.#engine.capture();
    for (const engine of this.#others) inCaller = inCaller(() => engine.capture());
    return inCaller;
  }

  /** What goes in front of a statement that is made now, if anything does. */
  comment(): string | undefined {
    let pairs = '';
    for (const engine of this.#commenting) pairs += pairsOf(engine.current());
    return commentOf(pairs);
  }

  reportOnce(message: string): void {
    reportOnce(this.#engine.report, message);
  }

  #include(other: Tracing): void {
    for (const engine of [other.#engine, ...other.#others]) if (engine !== this.#engine) this.#others.add(engine);
    for (const engine of other.#commenting) this.#commenting.add(engine);
  }
}
