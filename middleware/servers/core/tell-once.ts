import type { Engine } from '../../../lib/lifecycle/engine.js';
import { reportOnce } from '../../../lib/support/once.js';

const tellers = new WeakMap<Engine, (message: string) => void>();

/** Tells `onError` of what a host lacks, once for each tracer however many mounts and requests meet it. */
export function tellOnce(engine: Engine, message: string): void {
  const tell = tellers.get(engine) ?? reportOnce(engine.report);
  tellers.set(engine, tell);
  tell(message);
}
