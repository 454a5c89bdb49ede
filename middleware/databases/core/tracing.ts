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
  #engines: readonly Engine[];
  #commenting: readonly Engine[];

  private constructor(engines: readonly Engine[], commenting: readonly Engine[]) {
    this.#engines = engines;
    this.#commenting = commenting;
  }

  static of(caller: string, tracer: object, options: DatabaseOptions): Tracing {
    const engine = engineOf(caller, tracer);
    checkOptions(caller, options, { comment: aBoolean });
    return new Tracing([engine], options.comment ? [engine] : []);
  }

  /** Has `wrap` trace a pool or a connection. One that is traced already only gains our tracers. */
  adopt<Target extends object>(target: Target, wrap: (target: Target, tracing: Tracing) => void): Target {
    const earlier = tracings.get(target);
    if (earlier === undefined) {
      const own = new Tracing(this.#engines, this.#commenting);
      tracings.set(target, own);
      wrap(target, own);
    } else {
      earlier.#engines = union(earlier.#engines, this.#engines);
      earlier.#commenting = union(earlier.#commenting, this.#commenting);
    }
    return target;
  }

  /** The context of this moment. All tracers share it, but each has its own span to hold on to. */
  capture(): Captured {
    let inCaller: Captured | undefined;
    for (const engine of this.#engines) inCaller = inCaller ? inCaller(() => engine.capture()) : engine.capture();
    return inCaller as Captured;
  }

  /** What goes in front of a statement that is made now, if anything does. */
  comment(): string | undefined {
    let pairs = '';
    for (const engine of this.#commenting) pairs += pairsOf(engine.current());
    return commentOf(pairs);
  }

  reportOnce(message: string): void {
    for (const engine of this.#engines) reportOnce(engine.report, message);
  }
}

function union(some: readonly Engine[], more: readonly Engine[]): readonly Engine[] {
  return some === more ? some : [...new Set([...some, ...more])];
}
