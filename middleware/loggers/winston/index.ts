import type { Logform, Logger } from 'winston';
import { check, withMethods } from '../../../lib/support/options.js';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import { type LogFields, type LogOptions, logFields } from '../core/log-fields.js';
import { copyOf } from './copy.js';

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
export function winstonFormat<N extends string, F extends string = never>(
  tracer: Tracer<N, F>,
  options: WinstonFormatOptions<N | F> = {},
): WinstonFormat {
  const { addTo } = logFields('winstonFormat', tracer, options);
  // A copy, because `info` can be the caller's own object, which another request may log again.
  const withValues = (info: Info): Info => addTo(copyOf(info) as LogFields) as Info;
  // On a line that got its values at the log call. A symbol survives the copies that transports and formats make.
  const readAtCall = Symbol('throughline');
  let isAttached = false;
  let keepsMarks = false;
  return {
    transform(info) {
      // `prettyPrint` would show the mark.
      if (info[readAtCall]) return keepsMarks ? info : copyOf(info, readAtCall);
      // Its mark may have been taken off here: then a transport has this format too, and must see the marks.
      keepsMarks = isAttached;
      return withValues(info);
    },
    attach(logger) {
      check('winstonFormat: the argument of attach()', logger, withMethods('a logger of winston 3', 'write', 'log'));
      const { write } = logger;
      logger.write = function (this: Logger, ...args: unknown[]): boolean {
        if (typeof args[0] === 'object' && args[0] !== null) {
          const line = withValues(args[0] as Info);
          line[readAtCall] = true;
          args[0] = line;
        }
        return Reflect.apply(write, this, args);
      };
      isAttached = true;
      return logger;
    },
  };
}
