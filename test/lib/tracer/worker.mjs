import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort } from 'node:worker_threads';
import { Tracer } from 'throughline';

const tracer = Tracer.create('X-Trace-ID');

parentPort.on('message', ({ delay, carrier }) =>
  tracer.run(async () => {
    await sleep(delay);
    parentPort.postMessage({ delay, ...tracer.snapshot() });
  }, carrier),
);
