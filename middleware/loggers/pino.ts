import type { Tracer } from '../../lib/tracer/tracer.js';
import { type LogFields, type LogOptions, logFields } from './core/log-fields.js';

export type PinoMixinOptions<N extends string = string> = LogOptions<N>;

/**
 * Puts the current values on every pino line.
 *
 * @example
 * const logger = pino({ mixin: pinoMixin(tracer, { keys: { 'X-Trace-ID': 'traceId' } }) });
 */
export function pinoMixin<N extends string, F extends string = never>(
  tracer: Tracer<N, F>,
  options: PinoMixinOptions<N | F> = {},
): (line?: object, level?: number, logger?: object) => LogFields<F> {
  const { read, keys } = logFields('pinoMixin', tracer, options);
  const boundKeys = bindingsReader(keys);
  return (_line, _level, logger) => {
    const fields = read();
    // pino writes a logger's bindings and then the line's fields, so a key in both would be there twice.
    for (const key of boundKeys(logger)) delete fields[key];
    return fields as LogFields<F>;
  };
}

const NONE: readonly string[] = [];

/** Returns a function that tells which of `keys` a logger has bindings for. */
function bindingsReader(keys: readonly string[]): (logger: unknown) => readonly string[] {
  const spellings = keys.map((key) => `${JSON.stringify(key)}:`);
  let symbol: symbol | undefined;
  let lastText: unknown;
  let lastKeys = NONE;

  return (logger) => {
    if (typeof logger !== 'object' || logger === null) return NONE;
    // pino keeps them as the JSON that it writes. `bindings()` would parse that for every line.
    let text: unknown = symbol && (logger as Record<symbol, unknown>)[symbol];
    if (text === undefined) {
      symbol = Object.getOwnPropertySymbols(logger).find(({ description }) => description === 'pino.chindings');
      text = symbol && (logger as Record<symbol, unknown>)[symbol];
    }
    if (text !== lastText) {
      const json = String(text);
      lastText = text;
      lastKeys = spellings.some((spelling) => json.includes(spelling)) ? topLevel(json, keys) : NONE;
    }
    return lastKeys;
  };
}

function topLevel(bindings: string, keys: readonly string[]): readonly string[] {
  try {
    const parsed: object = JSON.parse(`{${bindings.slice(1)}}`);
    return keys.filter((key) => Object.hasOwn(parsed, key));
  } catch {
    return NONE;
  }
}
