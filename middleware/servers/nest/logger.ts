import { ConsoleLogger, type ConsoleLoggerOptions, Dependencies, Logger } from '@nestjs/common';
import { engineOf } from '../../../lib/lifecycle/engine.js';
import { anObject, check } from '../../../lib/support/options.js';
import { Tracer } from '../../../lib/tracer/tracer.js';
import { type LogFields, type LogFieldWriter, type LogOptions, logFields } from '../../loggers/core/log-fields.js';
import { prefixOf } from '../../loggers/core/prefix.js';

export type TracingLoggerOptions<N extends string = string> = ConsoleLoggerOptions & LogOptions<N>;

/** The record lets this compile against a Nest that lacks the method. */
type JsonLine = ReturnType<(ConsoleLogger & Record<string, () => object>)['getJsonLogObject']>;

const TOO_OLD = 'throughline/nest needs Nest 11 or later.';
if (ConsoleLogger === undefined) throw new TypeError(TOO_OLD);

/**
 * Nest's console logger, with the current values on each line.
 *
 * @example
 * await NestFactory.create(AppModule, { logger: new TracingLogger(tracer, { json: true }) });
 */
export class TracingLogger<N extends string = string, F extends string = never> extends ConsoleLogger {
  static {
    // For a subclass that is a provider.
    Dependencies(Tracer)(TracingLogger);
  }

  readonly #tracer: Tracer<N, F>;
  readonly #fields: LogFieldWriter;

  constructor(tracer: Tracer<N, F>, options: TracingLoggerOptions<N | F> = {}) {
    check('TracingLogger: options', options, anObject);
    const { keys, outer, ...consoleOptions } = options;
    super(consoleOptions);
    // An older ConsoleLogger takes its options for the context.
    if (Reflect.get(this, 'context') === consoleOptions) throw new TypeError(TOO_OLD);
    this.#tracer = tracer;
    this.#fields = logFields('TracingLogger', tracer, { keys, outer } as LogOptions);
    if (options.json && !('getJsonLogObject' in ConsoleLogger.prototype)) {
      throw new TypeError('TracingLogger: this version of Nest cannot add to a JSON line. Upgrade @nestjs/common.');
    }
    // Only a word, because the module makes a logger whether or not it is used.
    const missing = ['printMessages', 'formatContext'].find((name) => !(name in ConsoleLogger.prototype));
    if (missing !== undefined || !Logger.logBuffer) {
      const message = `TracingLogger: this Nest has no ${missing ?? 'logBuffer'}, so lines may lack their values.`;
      engineOf('TracingLogger', tracer).report(new Error(message));
    }
  }

  protected override printMessages(messages: unknown[], ...rest: unknown[]): void {
    if (isBeingFlushed(messages[0])) this.#tracer.detach(() => super.printMessages(messages, ...rest));
    else super.printMessages(messages, ...rest);
  }

  protected override formatContext(context: string): string {
    return super.formatContext(context) + prefixOf(this.#fields.read());
  }

  protected override getJsonLogObject(message: unknown, options: unknown): JsonLine {
    return this.#fields.addTo(super.getJsonLogObject(message, options) as LogFields);
  }
}

/** Nest's buffer keeps no context, so a line from it would get the values of whoever flushes. */
function isBeingFlushed(message: unknown): boolean {
  const { isBufferAttached, logBuffer } = Logger;
  if (logBuffer === undefined) return true;
  return !isBufferAttached && logBuffer.some((line) => !line.arguments || Object.is(line.arguments[0], message));
}
