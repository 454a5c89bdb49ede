// The gateway or the backend, in a process of its own. Each request's path says which ID it must see.
import { once } from 'node:events';
import { Agent, type IncomingMessage, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import axios from 'axios';
import express from 'express';
import Koa from 'koa';
import { Tracer } from 'throughline';
import { traceAxios } from 'throughline/axios';
import { expressTracing } from 'throughline/express';
import { koaTracing } from 'throughline/koa';
import { exportTo } from 'throughline/opentelemetry';
import { createSpans, SpanLossError } from 'throughline/spans';
import { answer } from '../support/child.js';

export interface Tally {
  port: number;
  heap: number;
  started: number;
  stopped: number;
  wrongIds: number;
  spansEnded: number;
  spansReportedLost: number;
  otherErrors: number;
}

const [role = '', deadPort, backendPort] = process.argv.slice(2);
const counts = { started: 0, stopped: 0, wrongIds: 0, spansEnded: 0, spansReportedLost: 0, otherErrors: 0 };
let handling = 0;

const exporter = new OTLPTraceExporter({ url: `http://127.0.0.1:${deadPort}`, timeoutMillis: 1000 });
const spans = createSpans({
  service: role,
  reporters: [exportTo(exporter), { report: () => void counts.spansEnded++ }],
});
const tracer = Tracer.builder()
  .trace('X-Trace-ID')
  .use(spans)
  .listener({ onStart: () => void counts.started++, onStop: () => void counts.stopped++ })
  .onError((error) => {
    if (error instanceof SpanLossError) counts.spansReportedLost += error.count;
    else counts.otherErrors++;
  })
  .build();
const id = tracer.get('X-Trace-ID');

/** The path is `/<fault>/<ID>`, where the ID `new` stands for whichever the gateway generates. */
async function handle(
  req: IncomingMessage,
  res: NodeJS.EventEmitter,
  work: (path: string) => Promise<unknown>,
): Promise<string> {
  const [, fault, given] = (req.url ?? '').split('/');
  const expected = given === 'new' ? tracer.of(req)?.['X-Trace-ID'] : given;
  const check = (): void => {
    if (expected === undefined || id.peek() !== expected) counts.wrongIds++;
  };
  res.on('close', check);
  handling++;
  try {
    await spans.span('work', async () => {
      await (fault === 'hang-up' ? sleep(5) : nextTurn());
      check();
      await work(`/${fault}/${expected}`);
      check();
      if (fault === role) throw new Error('planned');
    });
    return id.value;
  } finally {
    handling--;
  }
}

function gateway(): Server {
  const httpAgent = new Agent({ keepAlive: true });
  const client = axios.create({ baseURL: `http://127.0.0.1:${backendPort}`, proxy: false, maxRedirects: 0, httpAgent });
  traceAxios(tracer, client);
  const app = express().set('env', 'test').use(expressTracing(tracer));
  app.get('/:fault/:id', async (req, res) => {
    // The driver hangs up when it sees the head.
    if (req.params.fault === 'hang-up') res.flushHeaders();
    res.end(await handle(req, res, (path) => client.get(path)));
  });
  return app.listen(0, '127.0.0.1');
}

function backend(): Server {
  const app = new Koa().use(koaTracing(tracer)).use(async (ctx) => {
    ctx.body = await handle(ctx.req, ctx.res, () => nextTurn());
  });
  app.silent = true;
  return app.listen(0, '127.0.0.1');
}

const server = role === 'gateway' ? gateway() : backend();
// Closing an idle connection could race with the next request on it, which is no failure of tracing.
server.keepAliveTimeout = 0;
await once(server, 'listening');

answer<'tally'>(async (): Promise<Tally> => {
  for (let waits = 0; waits < 100 && (handling > 0 || counts.started > counts.stopped); waits++) await sleep(50);
  await spans.flush();
  globalThis.gc?.();
  return { ...counts, port: (server.address() as AddressInfo).port, heap: process.memoryUsage().heapUsed };
});
