import { currentContext, runIn, runOutside } from './context.js';

/** Gives a function that runs a task in the context of this moment, or in none if there is none. */
export function captureContext(): <R>(task: () => R) => R {
  const context = currentContext();
  return context === undefined ? runOutside : (task) => runIn(context, task);
}
