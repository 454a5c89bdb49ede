import type { Tracer } from '../../lib/tracer/tracer.js';
import { type LogFields, type LogOptions, logFields } from './core/log-fields.js';

export type PinoMixinOptions<N extends string = string> = LogOptions<N>;

/**
 * Puts the current values on every pino line.
 *
 * @example
 * const logger = pino({ mixin: pinoMixin(tracer, { keys: { 'X-Trace-ID': 'traceId' } }) });
 */
export function pinoMixin<N extends string>(tracer: Tracer<N>, options: PinoMixinOptions<N> = {}): () => LogFields {
  return logFields('pinoMixin', tracer, options);
}
