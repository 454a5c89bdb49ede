import { aFunction, check } from '../support/options.js';

export type AnyTask = (...args: never[]) => unknown;

export type Task<This, Args extends unknown[], R> = (this: This, ...args: Args) => R;

/** A thenable that is no promise, such as a query builder. Running it as a task starts it. */
export type Lazy = PromiseLike<unknown> & { readonly [Symbol.toStringTag]?: never };

/** What a task's lazy result becomes. A result typed `any` stays as it is. */
export type Started<R> = unknown extends R ? R : R extends PromiseLike<infer Value> ? Promise<Value> : never;

/** A function like `task` that hands each call to `around`. */
export function wrap(task: AnyTask, around: (call: () => unknown) => unknown): AnyTask {
  check('The task', task, aFunction);
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    return around(() => Reflect.apply(task, this, args));
  }
  // Express tells error handlers by their arity, and mocha tells callback tests.
  Object.defineProperties(wrapper, { length: { value: task.length }, name: { value: task.name } });
  return wrapper;
}
