// One logger, with our integration or with the one line that a user would write, in a process of its own.
import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { Writable } from 'node:stream';
import pino from 'pino';
import { Tracer } from 'throughline';
import { pinoMixin } from 'throughline/pino';
import { winstonFormat } from 'throughline/winston';
import winston from 'winston';
import { answer } from '../support/child.js';

const [name = '', kind] = process.argv.slice(2);
const isOurs = kind === 'throughline';
const hasFields = name.endsWith('fields');
const values = {
  'X-Trace-ID': '4bf92f35-77b3-4da6-a3ce-929d0e0e4736',
  ...(hasFields && { userId: 'u1', tenant: 'acme' }),
};

const storage = new AsyncLocalStorage<typeof values>();
const builder = Tracer.builder().trace('X-Trace-ID');
const tracer = hasFields ? builder.field('userId').field('tenant', { header: 'X-Tenant-ID' }).build() : builder.build();
let lastLine = '';

function winstonLine(): (index: number) => void {
  const traces = winstonFormat(tracer);
  const byHand = winston.format((info) => {
    info['X-Trace-ID'] = storage.getStore()?.['X-Trace-ID'];
    return info;
  });
  const stream = new Writable({
    decodeStrings: false,
    write(line, _encoding, done) {
      lastLine = line;
      done();
    },
  });
  const logger = winston.createLogger({
    format: winston.format.combine(isOurs ? traces : byHand(), winston.format.json()),
    transports: [new winston.transports.Stream({ stream })],
  });
  if (isOurs) traces.attach(logger);
  return (index) => logger.info('refund', { index });
}

function pinoLine(): (index: number) => void {
  const write = (line: string): void => {
    lastLine = line;
  };
  const byHand = hasFields
    ? (): object => {
        const store = storage.getStore();
        return { 'X-Trace-ID': store?.['X-Trace-ID'], userId: store?.userId, tenant: store?.tenant };
      }
    : (): object => ({ 'X-Trace-ID': storage.getStore()?.['X-Trace-ID'] });
  const logger = pino({ mixin: isOurs ? pinoMixin(tracer) : byHand }, { write });
  return (index) => logger.info({ index }, 'refund');
}

const log = name === 'winston' ? winstonLine() : pinoLine();

function repeat(count: number): number {
  if (isOurs && hasFields) (tracer as Tracer<string, 'userId'>).set('userId', 'u1');
  const start = performance.now();
  for (let index = 0; index < count; index++) log(index);
  return ((performance.now() - start) * 1e6) / count;
}

answer<number>((count) => {
  const nanoseconds = isOurs ? tracer.run(() => repeat(count), values) : storage.run(values, () => repeat(count));
  // The last line has been written, and has every value.
  const line = JSON.parse(lastLine);
  assert.deepEqual(line, { ...line, ...values, index: count - 1 });
  return nanoseconds;
});
