import type { Engine } from './engine.js';

/** The headers that a call of this tracer can carry, but for `baggage`. */
export function sentNames({ schema, extension }: Engine): string[] {
  return [...schema.writtenNames, ...(extension?.headerNames ?? [])];
}
