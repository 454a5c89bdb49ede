import type { Captured } from '../../../lib/lifecycle/capture.js';
import { type Engine, engineOf } from '../../../lib/lifecycle/engine.js';
import { reportOnce } from '../../../lib/support/once.js';
import { aBoolean, checkOptions } from '../../../lib/support/options.js';
import { shared } from '../../../lib/support/shared.js';
import { commentOf, pairsOf } from './comment.js';

export interface DatabaseOptions {
  /** Puts the traces in a comment in front of each statement, except prepared ones. Default: `false`. */
  comment?: boolean | undefined;
}

/** There are several if a traced driver was traced again. */
interface Tracers {
  all: readonly Engine[];
  commenting: readonly Engine[];
}

const adopted = shared('databases.adopted', () => new WeakMap<object, Tracers>());

/** What the tracers of a driver, a pool or a connection do for it. */
export class Tracing {
  readonly #tracers: Tracers;

  private constructor(tracers: Tracers) {
    this.#tracers = tracers;
  }

  static of(caller: string, tracer: object, options: DatabaseOptions): Tracing {
    const engine = engineOf(caller, tracer);
    checkOptions(caller, options, { comment: aBoolean });
    return new Tracing({ all: [engine], commenting: options.comment ? [engine] : [] });
  }

  /** Has `wrap` trace a pool or a connection. One that is traced already only gains our tracers. */
  adopt<Target extends object>(target: Target, wrap: (target: Target, tracing: Tracing) => void): Target {
    const earlier = adopted().get(target);
    if (earlier === undefined) {
      const tracers = { ...this.#tracers };
      adopted().set(target, tracers);
      wrap(target, new Tracing(tracers));
    } else {
      earlier.all = union(earlier.all, this.#tracers.all);
      earlier.commenting = union(earlier.commenting, this.#tracers.commenting);
    }
    return target;
  }

  /** The context of this moment. All tracers share it, but each has its own span to hold on to. */
  capture(): Captured {
    let inCaller: Captured | undefined;
    for (const engine of this.#tracers.all) inCaller = inCaller ? inCaller(() => engine.capture()) : engine.capture();
    return inCaller as Captured;
  }

  /** What goes in front of a statement that is made now, if anything does. */
  comment(): string | undefined {
    let pairs = '';
    for (const engine of this.#tracers.commenting) pairs += pairsOf(engine.current());
    return commentOf(pairs);
  }

  reportOnce(message: string): void {
    for (const engine of this.#tracers.all) reportOnce(engine.report, message);
  }
}

function union(some: readonly Engine[], more: readonly Engine[]): readonly Engine[] {
  const isKnown = (engine: Engine): boolean => some.includes(engine);
  return more.every(isKnown) ? some : [...new Set([...some, ...more])];
}
