import type { Engine } from '../../../lib/lifecycle/engine.js';
import { Lifecycle } from '../../../lib/lifecycle/lifecycle.js';
import { around } from '../../../lib/support/around.js';
import { isCachedFunction, isUncached, staticPropsStep, type WorkUnit, workUnitStorage } from './private-members.js';

/*
 * Next computes what it keeps for everyone in the context of whichever request happens to ask first. That request's
 * fields are in no key, so such work must not see them; and a page must not keep its ID.
 */

const UNKNOWN_INSIDES =
  'nextTracing cannot tell when this version of Next.js renders a static page or runs a cached function. So fetch ' +
  'sends no fields, and such code sees the values of the request that began it: keep them out of what it returns.';

/**
 * Runs static rendering in no lifecycle, as at build time, and cached functions in one without fields. `onWork` hears
 * whenever Next begins work of the App Router. Returns false if it cannot be done.
 */
export function shieldCachedWork(engine: Engine, onWork: () => void): boolean {
  const storage = workUnitStorage();
  const staticProps = staticPropsStep();
  if (typeof storage?.run !== 'function' || staticProps === undefined) {
    engine.report(new Error(UNKNOWN_INSIDES));
    return false;
  }

  /** `'use cache'` goes back to the context in which the request began, also from within a static page. */
  const rendersStaticPage = new WeakSet<Lifecycle>();

  around(
    storage as { run(unit: WorkUnit | undefined, ...rest: unknown[]): unknown },
    'run',
    (run) =>
      (unit, ...rest) => {
        onWork();
        const lifecycle = engine.current();
        if (lifecycle === undefined || isUncached(unit)) return run(unit, ...rest);
        if (!isCachedFunction(unit)) rendersStaticPage.add(lifecycle);
        const task = (): unknown => run(unit, ...rest);
        return rendersStaticPage.has(lifecycle) ? engine.detach(task) : runWithoutFields(engine, lifecycle, task);
      },
  );
  around(
    staticProps.runner,
    'trace',
    (trace) =>
      (step, ...rest) =>
        step === staticProps.step ? engine.detach(() => trace(step, ...rest)) : trace(step, ...rest),
  );
  return true;
}

function runWithoutFields(engine: Engine, { names, values, fields }: Lifecycle, task: () => unknown): unknown {
  if (fields === undefined) return task();
  const noFields = engine.schema.readFields({ seeded: undefined, headers: undefined }, [], engine.report);
  const bare = new Lifecycle(names, values, noFields);
  const scope = engine.currentScope();
  bare.scope = scope && engine.extension?.resume(scope, bare);
  return engine.enter(bare, task);
}
