import { type Context, currentContext, runIn, runOutside } from './context.js';

/** Runs a task in a context that was captured earlier. */
export type Captured = <R>(task: () => R) => R;

/** Gives a function that runs a task in the context of this moment, or in none if there is none. */
export function captureContext(context: Context | undefined = currentContext()): Captured {
  return context === undefined ? runOutside : (task) => runIn(context, task);
}

/** For a method that belongs to a connection, a pool or a server: what it starts and emits is in no lifecycle. */
export function outside(method: (...args: unknown[]) => unknown): (...args: unknown[]) => unknown {
  return function (this: unknown, ...args) {
    return runOutside(() => method.apply(this, args));
  };
}
