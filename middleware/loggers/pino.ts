import { ownSymbol } from '../../lib/support/symbol.js';
import type { Tracer } from '../../lib/tracer/tracer.js';
import { type LogFields, type LogOptions, logFields } from './core/log-fields.js';

export type PinoMixinOptions<N extends string = string> = LogOptions<N>;

type PinoLogger = Record<symbol, string | undefined> & { bindings?(): object };

/**
 * Puts the current values on every pino line. pino's browser build, which Cloudflare Workers get, has no `mixin`:
 * there, call the result in `browser.formatters.log`.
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
    for (const key of boundKeys(Object(logger))) delete fields[key];
    return fields as LogFields<F>;
  };
}

/** Returns a function that tells which of `keys` a logger has bindings for. */
function bindingsReader(keys: readonly string[]): (logger: PinoLogger) => readonly string[] {
  const spellings = keys.map((key) => `${JSON.stringify(key)}:`);
  let symbol: symbol | undefined;
  let lastText: unknown;
  let lastKeys: readonly string[] = [];

  return (logger) => {
    // pino keeps them as the JSON that it writes. `bindings()` would parse that for every line.
    symbol ??= ownSymbol(logger, 'pino.chindings');
    const text = (symbol && logger[symbol]) ?? JSON.stringify(logger.bindings?.() ?? {}).slice(0, -1);
    if (text !== lastText) {
      lastText = text;
      lastKeys = spellings.some((spelling) => text.includes(spelling)) ? topLevel(text, keys) : [];
    }
    return lastKeys;
  };
}

function topLevel(bindings: string, keys: readonly string[]): readonly string[] {
  try {
    const parsed: object = JSON.parse(`{${bindings.slice(1)}}`);
    return keys.filter((key) => Object.hasOwn(parsed, key));
  } catch {
    return [];
  }
}
