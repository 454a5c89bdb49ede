import { EventEmitter } from 'node:events';
import type { Context, ContextManager } from '@opentelemetry/api';
import { type Context as AsyncContext, runIn } from '../../../lifecycle/context.js';
import type { Recorder } from '../../model/recorder.js';
import { bindEmitter } from './bind-emitter.js';
import { ApiContext } from './context.js';
import { reportSentryIsolation } from './sentry.js';

type Callback = (this: unknown, ...args: unknown[]) => unknown;

/** Keeps the API's context in our own storage. */
export class ApiContextManager implements ContextManager {
  readonly #recorder: Recorder;

  constructor(recorder: Recorder) {
    this.#recorder = recorder;
  }

  active(): Context {
    return ApiContext.active(this.#recorder);
  }

  with<A extends unknown[], F extends (...args: A) => ReturnType<F>>(
    context: Context,
    task: F,
    thisArg?: ThisParameterType<F>,
    ...args: A
  ): ReturnType<F> {
    const ours = ApiContext.from(context, this.#recorder);
    reportSentryIsolation(ours, this.#recorder.report);
    return runIn(ours.toAsyncContext(), () => task.apply(thisArg, args));
  }

  bind<T>(context: Context, target: T): T {
    // Settled now: whoever calls the target later may be at work on another request.
    const settled = ApiContext.from(context, this.#recorder).toAsyncContext();
    if (target instanceof EventEmitter) bindEmitter(target, (listener) => bindFunction(settled, listener));
    else if (typeof target === 'function') return bindFunction(settled, target as Callback) as T;
    return target;
  }

  enable(): this {
    return this;
  }

  disable(): this {
    return this;
  }
}

function bindFunction(context: AsyncContext, target: Callback): Callback {
  const bound: Callback = function (...args) {
    return runIn(context, () => target.apply(this, args));
  };
  // Express and Mocha tell callbacks apart by their number of parameters.
  return Object.defineProperty(bound, 'length', { value: target.length });
}
