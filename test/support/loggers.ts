import { Writable } from 'node:stream';
import pino from 'pino';
import { pinoMixin } from 'throughline/pino';
import { winstonFormat } from 'throughline/winston';
import winston from 'winston';

/* Each integration gives `log(message, fields?)` and the raw lines written so far. */

/** A destination that takes one line per turn of the event loop, so that a backlog builds up. */
export function slowSink() {
  const lines = [];
  const stream = new Writable({
    highWaterMark: 1,
    write: (line, _, done) => setImmediate(done, null, lines.push(`${line}`)),
  });
  return { lines, stream };
}

class SlowTransport extends winston.Transport {
  lines = [];
  log(info, done) {
    this.lines.push(info[Symbol.for('message')]);
    setImmediate(done);
  }
}

export function winstonLogger(format) {
  const transport = new SlowTransport();
  return { logger: winston.createLogger({ format, transports: [transport] }), lines: transport.lines };
}

export const loggers = {
  pino(tracer, options) {
    const { lines, stream } = slowSink();
    const settings = { mixin: pinoMixin(tracer, options), base: null, timestamp: false, messageKey: 'message' };
    const logger = pino(settings, stream).child({});
    return { lines, log: (message, fields = {}) => logger.info(fields, message) };
  },
  winston(tracer, options) {
    const traces = winstonFormat(tracer, options);
    const { logger, lines } = winstonLogger(winston.format.combine(traces, winston.format.json()));
    const child = traces.attach(logger).child({});
    return { lines, log: (message, fields = {}) => child.info(message, fields) };
  },
};

export function fieldsOf(line) {
  const { level: _level, ...fields } = JSON.parse(line);
  return fields;
}
