import { engineOf } from '../../../lib/lifecycle/engine.js';
import { aBoolean, aName, anObject, checkOptions } from '../../../lib/support/options.js';

export interface LogOptions<N extends string = string> {
  /** Renames fields, such as `{ 'X-Trace-ID': 'traceId' }`. */
  keys?: Partial<Record<NoInfer<N> | 'trace_id' | 'span_id', string>> | undefined;
  /** For a stacked tracer: adds `<key>_outer`, the values of the surrounding lifecycles, outermost first. */
  outer?: boolean | undefined;
}

export type LogFields = Record<string, string | string[] | number | boolean>;

/** Returns a function that reads the current fields into a new object, which a logger is free to change. */
export function logFields(caller: string, tracer: object, options: LogOptions): () => LogFields {
  const engine = engineOf(caller, tracer);
  checkOptions(caller, options, { keys: anObject, outer: aBoolean });
  const { traceNames, fieldNames } = engine.schema;
  const names = [...traceNames, ...fieldNames, 'trace_id', 'span_id'];
  const renamed = options.keys ?? {};
  checkOptions(`${caller}: keys`, renamed, Object.fromEntries(names.map((name) => [name, aName])));

  const keyOf = (name: string): string => (Object.hasOwn(renamed, name) && renamed[name]) || name;
  const keys = traceNames.map(keyOf);
  const fieldKeys = fieldNames.map(keyOf);
  const used = engine.extension ? names.map(keyOf) : [...keys, ...fieldKeys];
  const twice = used.find((key, index) => used.indexOf(key) !== index);
  if (twice !== undefined)
    throw new TypeError(`${caller}: two fields would be logged as '${twice}'. Rename one in keys.`);
  const withOuter = options.outer === true;

  return () => {
    const fields: LogFields = {};
    const lifecycle = engine.current();
    if (lifecycle !== undefined) {
      const outer = withOuter ? lifecycle.outer : [];
      for (const [index, key] of keys.entries()) {
        fields[key] = lifecycle.values[index] as string;
        if (outer.length > 0) fields[`${key}_outer`] = outer.map((values) => values[index] as string);
      }
      lifecycle.fields?.values.forEach((value, index) => {
        if (value !== undefined) fields[fieldKeys[index] as string] = value;
      });
    }
    const scope = engine.currentScope();
    if (scope !== undefined) {
      engine.extension?.addLogFields(scope, (name, value) => {
        fields[keyOf(name)] = value;
      });
    }
    return fields;
  };
}
