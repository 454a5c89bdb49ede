import type { Engine } from './engine.js';

/** The headers that a call of this tracer can carry, but for `baggage`. Aliases are only ever read. */
export function sentNames({ schema, extension }: Engine): string[] {
  const fieldHeaders = schema.fields.flatMap(({ header }) => header ?? []);
  return [...schema.traceNames, ...fieldHeaders, ...(extension?.headerNames ?? [])];
}
