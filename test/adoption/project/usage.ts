// The user's own objects must fit ours, though a library may have one set of types for import and another for require.
import axios from 'axios';
import express from 'express';
import Fastify from 'fastify';
import Koa from 'koa';
import pino from 'pino';
import { Tracer, traced } from 'throughline';
import { traceAxios } from 'throughline/axios';
import { expressTracing } from 'throughline/express';
import { fastifyTracing } from 'throughline/fastify';
import { koaTracing } from 'throughline/koa';
import { pinoMixin } from 'throughline/pino';
import { winstonFormat } from 'throughline/winston';
import winston from 'winston';

const tracer = Tracer.create('X-Trace-ID');
express().use(expressTracing(tracer, { trust: (req) => req.secure }));
new Koa().use(koaTracing(tracer, { trust: (ctx) => ctx.secure }));
Fastify().register(fastifyTracing(tracer));
traceAxios(tracer, axios.create());
pino({ mixin: pinoMixin(tracer) });
winston.createLogger({ format: winstonFormat(tracer) });

export class Reports {
  @traced(tracer)
  nightly(): string {
    // @ts-expect-error: the names reach the types, which have not become `any`
    tracer.get('another');
    return tracer.snapshot()['X-Trace-ID'];
  }
}
