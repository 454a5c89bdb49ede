import type { Logform, Logger } from 'winston';
import { check, withMethods } from '../../lib/support/options.js';
import type { Tracer } from '../../lib/tracer/tracer.js';
import { type LogFields, type LogOptions, logFields } from './core/log-fields.js';

export type WinstonFormatOptions<N extends string = string> = LogOptions<N>;

export interface WinstonFormat extends Logform.Format {
  /**
   * Reads the values at each of this logger's log calls. Without it they are read when winston runs the format,
   * and behind a slow transport winston does that later, in another line's context.
   */
  attach<L extends Logger>(logger: L): L;
}

type Info = Logform.TransformableInfo;

/**
 * Puts the current values on every winston line.
 *
 * @example
 * const traces = winstonFormat(tracer);
 * const logger = traces.attach(createLogger({ format: format.combine(traces, format.json()), transports }));
 */
export function winstonFormat<N extends string>(
  tracer: Tracer<N>,
  options: WinstonFormatOptions<N> = {},
): WinstonFormat {
  const read = logFields('winstonFormat', tracer, options);
  // A symbol property survives the copies that transports and other formats make.
  const readAtCall = Symbol('throughline');
  return {
    transform: (info) => (readAtCall in info ? info : withFields(info, read())),
    attach(logger) {
      check('winstonFormat: the argument of attach()', logger, withMethods('a winston logger', 'write', 'log'));
      const { write } = logger;
      logger.write = function (this: Logger, info: Info, ...rest: unknown[]): boolean {
        const line = typeof info === 'object' && info ? withFields(info, { ...read(), [readAtCall]: true }) : info;
        return Reflect.apply(write, this, [line, ...rest]);
      };
      return logger;
    },
  };
}

/** A copy, because `info` can be the caller's own object, which another request may log again. */
function withFields(info: Info, fields: LogFields): Info {
  const copy = Object.create(Object.getPrototypeOf(info));
  // Hidden properties too: an Error keeps its message and stack that way, and `format.errors` looks for them.
  for (const key of Reflect.ownKeys(info)) {
    const enumerable = Object.prototype.propertyIsEnumerable.call(info, key);
    Object.defineProperty(copy, key, { value: info[key], enumerable, writable: true, configurable: true });
  }
  for (const key of Reflect.ownKeys(fields)) copy[key] ??= Reflect.get(fields, key);
  return copy;
}
