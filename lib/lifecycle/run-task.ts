import { types } from 'node:util';
import { isThenable } from '../support/guard.js';

/** Something a task runs inside, which is told when the task is over. */
export interface TaskScope {
  enter<R>(step: () => R): R;
  end(): void;
  fail(error: unknown): void;
}

type Step = (value?: unknown) => unknown;
type Steppable = Record<(typeof STEPS)[number], Step>;

const STEPS = ['next', 'throw', 'return'] as const;

/**
 * Runs a task in a scope until it returns, its promise settles or its generator finishes. The result is the
 * task's own, except that a thenable comes back as a promise.
 */
export function runTask<R>(scope: TaskScope, task: () => R): R {
  try {
    return scope.enter(() => follow(scope, task())) as R;
  } catch (error) {
    scope.fail(error);
    throw error;
  }
}

/** Ends the scope when a task's result says that it is over. */
function follow(scope: TaskScope, result: unknown): unknown {
  if (isThenable(result)) return followThenable(scope, result);
  if (isGenerator(result)) followGenerator(scope, result);
  else scope.end();
  return result;
}

function followThenable(scope: TaskScope, thenable: PromiseLike<unknown>): Promise<unknown> {
  // p-cancelable's promises only inherit from `Promise`. Under Jest, Node's own are of another realm.
  const isPromise = thenable instanceof Promise || types.isPromise(thenable);
  // A query builder starts in `then`, and would start again if the caller awaited the builder itself.
  const promise = isPromise
    ? (thenable as Promise<unknown>)
    : new Promise((resolve, reject) => thenable.then(resolve, reject));
  // The caller gets the derived promise: watching the original would hide a rejection that nobody handles.
  const followed = promise.then(
    (value: unknown) => {
      scope.end();
      return value;
    },
    (error: unknown) => {
      scope.fail(error);
      throw error;
    },
  );
  if (isPromise) {
    for (const extra of Object.keys(thenable)) {
      if (!(extra in followed)) Reflect.set(followed, extra, Reflect.get(thenable, extra));
    }
  }
  return followed;
}

/** The steps are replaced on the generator itself, which keeps its identity, prototype and helpers. */
function followGenerator(scope: TaskScope, generator: Steppable): void {
  const fail = (error: unknown): never => {
    scope.fail(error);
    throw error;
  };
  const endIfDone = (result: unknown): unknown => {
    if ((result as IteratorResult<unknown> | undefined)?.done) scope.end();
    return result;
  };
  for (const name of STEPS) {
    const original = generator[name];
    const step: Step = (value) => {
      try {
        const result = scope.enter(() => original.call(generator, value));
        return isThenable(result) ? result.then(endIfDone, fail) : endIfDone(result);
      } catch (error) {
        return fail(error);
      }
    };
    Object.defineProperty(generator, name, { value: step, configurable: true, writable: true });
  }
}

/** By shape, so that generators compiled down for older targets count too. */
function isGenerator(value: unknown): value is Steppable {
  return (
    typeof value === 'object' &&
    value !== null &&
    (Symbol.iterator in value || Symbol.asyncIterator in value) &&
    STEPS.every((name) => typeof (value as Partial<Steppable>)[name] === 'function') &&
    Object.isExtensible(value)
  );
}
