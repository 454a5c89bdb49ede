// One framework with one kind of tracing, in a process of its own.
import assert from 'node:assert/strict';
import type { RequestListener } from 'node:http';
import { createRequire } from 'node:module';
import { answer } from '../support/child.js';
import { cpuMeter } from '../support/cpu.js';
import { listenOnLoopback } from '../support/listen.js';
import { GIVEN_ID, MemoryClient } from './memory-client.js';
import { exporter, TRACINGS, UNEXPORTED } from './tracings.js';

/** A number of requests to time in memory, or a question about the server on loopback. */
export type Question = number | 'listen' | 'cpu per request';

const [framework, name = '', concurrency] = process.argv.slice(2);
const tracing = await TRACINGS[name as keyof typeof TRACINGS]();
// Through require, and only now, so that OpenTelemetry can instrument it.
const http: typeof import('node:http') = createRequire(import.meta.url)('node:http');
let served = 0;

async function job(): Promise<string> {
  await null;
  await null;
  served++;
  return `${tracing.id()}`;
}

async function application(): Promise<RequestListener> {
  if (framework === 'Koa') {
    const { default: Koa } = await import('koa');
    const app = new Koa().use(tracing.koa).use(async (ctx) => {
      ctx.body = await job();
    });
    return app.callback();
  }
  const { default: express } = await import('express');
  return express()
    .use(tracing.express)
    .get('/', async (_req, res) => void res.end(await job()));
}

const server = http.createServer({ keepAliveTimeout: 60_000 }, await application());
const client = new MemoryClient(server, Number(concurrency));

/** A subject that skips part of the job must not get a figure. */
function verify(responses: string[]): void {
  for (const [index, response] of responses.entries()) {
    const [head = '', body] = response.split('\r\n\r\n');
    assert.match(head, /^HTTP\/1.1 200/);
    if (name === 'no tracing') continue;
    assert.equal(/^x-trace-id: (.{32,})/im.exec(head)?.[1], body);
    assert.equal(body === GIVEN_ID, index % 2 === 0);
  }
  if (name.endsWith('spans') || name === 'OpenTelemetry')
    assert.ok(served - exporter.count <= UNEXPORTED, 'spans were not recorded');
}

const cpuPerRequest = cpuMeter(() => served);

answer<Question>(async (question) => {
  if (question === 'cpu per request') return cpuPerRequest();
  if (question === 'listen') return listenOnLoopback(server);
  const start = performance.now();
  const responses = await client.send(question);
  const microseconds = ((performance.now() - start) * 1000) / question;
  verify(responses);
  return microseconds;
});
