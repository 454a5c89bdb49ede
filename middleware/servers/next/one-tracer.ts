import { aFunction, check } from '../../../lib/support/options.js';
import { shared } from '../../../lib/support/shared.js';

export const CALLER = 'nextTracing';

const state = shared('next', (): { tracer?: object } => ({}));

/** The tracer of the first call that has succeeded, in whichever bundle that was made. */
export function oneTracer<T extends object>(create: () => T, install?: (tracer: T) => void): T {
  check(`${CALLER}: the first argument, which makes the tracer,`, create, aFunction);
  if (state().tracer === undefined) {
    const tracer = create();
    install?.(tracer);
    state().tracer = tracer;
  }
  return state().tracer as T;
}
