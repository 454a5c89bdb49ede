import http from 'node:http';
import http2 from 'node:http2';
import fastify from 'fastify';
import pino from 'pino';
import { Tracer } from 'throughline';
import { fastifyTracing } from 'throughline/fastify';
import { tracedFetch } from 'throughline/fetch';
import { httpTracing } from 'throughline/http';
import { nextTracing } from 'throughline/next';
import { pinoMixin } from 'throughline/pino';
import { winstonFormat } from 'throughline/winston';
import winston from 'winston';
import { typeOf } from './expect-type.js';

const tracer = Tracer.create('A');

typeOf(tracedFetch(tracer)).is<typeof fetch>(true);

http.createServer(httpTracing(tracer, (req, res) => res.end(req.url), { trust: (req) => req.complete }));
http2.createServer(httpTracing(tracer, (req, res) => res.end(req.authority)));

const withTenant = Tracer.builder().trace('A').field('tenant').build();
typeOf(nextTracing(() => withTenant, { hosts: 'a', trust: (req) => req.complete })).is<typeof withTenant>(true);
// @ts-expect-error: it takes a function that makes the tracer
nextTracing(tracer);

fastify().register(fastifyTracing(tracer, { trust: (request) => request.ip === '::1' }));
fastify().register(fastifyTracing, { tracer, echo: false });
fastify({ http2: true }).register(fastifyTracing(tracer));

pino({ mixin: pinoMixin(tracer, { keys: { A: 'a', trace_id: 'traceId' } }) });
// @ts-expect-error: no such trace
pinoMixin(tracer, { keys: { typo: 'a' } });
winston.format.combine(winstonFormat(tracer), winston.format.json());
