import { engineOf } from '../../../lib/lifecycle/engine.js';
import type { Lifecycle } from '../../../lib/lifecycle/lifecycle.js';
import { aBoolean, aName, anObject, checkOptions } from '../../../lib/support/options.js';
import type { FieldValue } from '../../../lib/values/field-text.js';

export interface LogOptions<N extends string = string> {
  /** Renames traces and fields, such as `{ 'X-Trace-ID': 'traceId' }`. */
  keys?: Partial<Record<NoInfer<N> | 'trace_id' | 'span_id', string>> | undefined;
  /** For a stacked tracer: adds `<key>_outer`, the values of the surrounding lifecycles, outermost first. */
  outer?: boolean | undefined;
}

/** What a line gets from a tracer with the fields `F`. */
export type LogFields<F extends string = string> = Record<
  string,
  string | string[] | ([F] extends [never] ? never : FieldValue)
>;

export interface LogFieldWriter {
  /** Every key that a line may get. */
  readonly keys: readonly string[];
  /** The current values as a new object, which a logger is free to change. */
  read(): LogFields;
  /** Adds the current values to a line, but for those keys under which the line has a value of its own. */
  addTo(line: LogFields): LogFields;
}

/** What every logger integration does. */
export function logFields(caller: string, tracer: object, options: LogOptions): LogFieldWriter {
  const engine = engineOf(caller, tracer);
  checkOptions(caller, options, { keys: anObject, outer: aBoolean });
  const { extension } = engine;
  const { traceNames, fieldNames } = engine.schema;
  const names = [...traceNames, ...fieldNames, 'trace_id', 'span_id'];
  const renamed = options.keys ?? {};
  checkOptions(`${caller}: keys`, renamed, Object.fromEntries(names.map((name) => [name, aName])));

  const keyOf = (name: string): string => (Object.hasOwn(renamed, name) && renamed[name]) || name;
  const traceKeys = traceNames.map(keyOf);
  const fieldKeys = fieldNames.map(keyOf);
  const spanKeys = { trace_id: keyOf('trace_id'), span_id: keyOf('span_id') };
  const used = [...traceKeys, ...fieldKeys, ...(extension ? Object.values(spanKeys) : [])];
  const twice = used.find((key, index) => used.indexOf(key) !== index);
  if (twice !== undefined) {
    throw new TypeError(`${caller}: two fields would be logged as '${twice}'. Rename one in keys.`);
  }
  const withOuter = options.outer === true;

  /** A new line is spared the look for a value of its own, which costs as much as the write. */
  function addValues(line: LogFields, lifecycle: Lifecycle, isNew: boolean): void {
    for (let index = 0; index < traceKeys.length; index++) {
      const key = traceKeys[index] as string;
      if (isNew || (line[key] ?? null) === null) line[key] = lifecycle.values[index] as string;
    }
    const fields = lifecycle.fields?.values;
    for (let index = 0; index < fieldKeys.length; index++) {
      const key = fieldKeys[index] as string;
      const value = fields?.[index];
      if (value !== undefined && (isNew || (line[key] ?? null) === null)) line[key] = value;
    }
  }

  function addOuter(line: LogFields, { outer }: Lifecycle): void {
    if (outer.length === 0) return;
    for (const [index, key] of traceKeys.entries())
      line[`${key}_outer`] ??= outer.map((values) => values[index] as string);
  }

  function addSpan(line: LogFields): void {
    const scope = engine.currentScope();
    if (scope === undefined) return;
    extension?.addLogFields(scope, (name, value) => {
      line[spanKeys[name]] ??= value;
    });
  }

  function add(line: LogFields, isNew: boolean): LogFields {
    const lifecycle = engine.current();
    if (lifecycle !== undefined) addValues(line, lifecycle, isNew);
    if (lifecycle !== undefined && withOuter) addOuter(line, lifecycle);
    if (extension !== undefined) addSpan(line);
    return line;
  }

  return {
    keys: [...used, ...(withOuter ? traceKeys.map((key) => `${key}_outer`) : [])],
    read: () => add({}, true),
    addTo: (line) => add(line, false),
  };
}
