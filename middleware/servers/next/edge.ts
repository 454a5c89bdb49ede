import { oneTracer } from './one-tracer.js';

/** What the edge runtime gets for `throughline/next`. Its sandbox has no server to trace, so this only makes the tracer. */
export function nextTracing<T extends object>(create: () => T): T {
  return oneTracer(create);
}
