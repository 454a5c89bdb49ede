import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import axios from 'axios';
import express from 'express';
import Koa from 'koa';
import pino, { type Logger } from 'pino';
import { Tracer, type TracerBuilder } from 'throughline';
import { traceAxios } from 'throughline/axios';
import { expressTracing } from 'throughline/express';
import { koaTracing } from 'throughline/koa';
import { pinoMixin } from 'throughline/pino';

export type DemoTracer = Tracer<'X-Trace-ID', 'userId' | 'tenant'>;

/** The user stays in the gateway. The tenant travels to the payments service. */
export function demoTracer(): TracerBuilder<'X-Trace-ID', 'userId' | 'tenant', 'baggage'> {
  return Tracer.builder().trace('X-Trace-ID').field('userId').field('tenant', { header: 'X-Tenant-ID' });
}

export function loggerTo(file: string, tracer: DemoTracer): Logger {
  return pino({ base: null, mixin: pinoMixin(tracer) }, pino.destination(file));
}

export interface Service {
  url: string;
  close(): Promise<void>;
}

/** One piece of a service's work. The demos differ in what they record of it. */
export type Work = (action: string, task: () => Promise<unknown>) => Promise<unknown>;

/** The service behind the gateway. */
export function startPayments(tracer: DemoTracer, work: Work): Promise<Service> {
  const app = new Koa();
  app.use(koaTracing(tracer));
  app.use(async (ctx) => {
    await Promise.all([work('check fraud', () => sleep(25)), work('load account', () => sleep(15))]);
    await work('refund card', () => sleep(40));
    ctx.body = { refunded: true };
  });
  return serve(app.listen(0, '127.0.0.1'));
}

/** Calls the payments service, and leaves the receipt to a background job. */
export async function startGateway(tracer: DemoTracer, work: Work, paymentsUrl: string): Promise<Service> {
  const payments = axios.create({ baseURL: paymentsUrl, proxy: false });
  traceAxios(tracer, payments);

  let jobs: Promise<unknown> = Promise.resolve();
  const app = express();
  app.use(expressTracing(tracer));
  // This stands in for authentication.
  app.use((_req, _res, next) => {
    tracer.set('userId', 'u1');
    tracer.set('tenant', 'acme');
    next();
  });
  app.post('/orders/:id/refund', async (_req, res) => {
    await work('load order', () => sleep(10));
    const { data } = await payments.post('/refunds');
    // preserve() ties the job to this request, whoever runs it and whenever.
    jobs = jobs.then(tracer.preserve(() => work('send receipt (job)', () => sleep(20))));
    res.json(data);
  });

  const { url, close } = await serve(app.listen(0, '127.0.0.1'));
  return { url, close: () => jobs.then(close) };
}

async function serve(server: Server): Promise<Service> {
  await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close() {
      await once(server.close(), 'close');
    },
  };
}
