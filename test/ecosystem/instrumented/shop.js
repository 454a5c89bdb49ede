// One handler, with queries and a call, behind each framework that the auto-instrumentations patch.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import express4 from 'express';
import Fastify from 'fastify';
import { Redis } from 'ioredis';
import Koa from 'koa';
import pg from 'pg';
import { expressTracing } from 'throughline/express';
import { fastifyTracing } from 'throughline/fastify';
import { tracedFetch } from 'throughline/fetch';
import { koaTracing } from 'throughline/koa';

// Connect's instrumentation fails on an import.
const connect = createRequire(import.meta.url)('connect');
const express5 = createRequire(new URL('../../../package.json', import.meta.url))('express');
const { spans, tracer } = await import(pathToFileURL('setup.js'));

const host = '127.0.0.1';
const pool = new pg.Pool({ host, port: Number(process.env.POSTGRES_PORT), user: 'postgres', max: 2 });
const redis = new Redis({ host, port: Number(process.env.REDIS_PORT) });
const call = tracedFetch(tracer);
await once(redis, 'ready');

async function handle(id) {
  await pool.query(`select '${id}'`);
  await redis.exists(id);
  await (await call(`${process.env.NEXT_URL}/${id}`)).text();
  return tracer.get('X-Trace-ID').value;
}

const passOn = (_req, _res, next) => setImmediate(next);
const answer = (req, res) => handle(req.headers['x-trace-id']).then((text) => res.end(text));

function onExpress(express, earlier) {
  const failing = (_req, _res, next) => next(new Error('to the error handler'));
  const router = express.Router().get('/orders', failing);
  router.use((_error, req, res, _next) => answer(req, res));
  return express().use(...earlier, expressTracing(tracer), express.json(), passOn, router);
}

function onConnect(earlier) {
  const app = connect();
  for (const layer of [...earlier, expressTracing(tracer), passOn, answer]) app.use(layer);
  return app;
}

function onKoa() {
  const app = new Koa().use((_ctx, next) => next()).use(koaTracing(tracer));
  app.use(async (ctx) => {
    ctx.body = await handle(ctx.get('x-trace-id'));
  });
  return app.callback();
}

async function onFastify() {
  const app = Fastify();
  await app.register(fastifyTracing(tracer));
  await app.get('/orders', (request) => handle(request.headers['x-trace-id'])).ready();
  return app.routing;
}

async function listen(app) {
  const server = createServer(app).listen(0, host);
  await once(server, 'listening');
  return server.address().port;
}

process.once('message', () => spans.close().then(() => process.exit()));
process.send({
  'Express 4, first': await listen(onExpress(express4, [])),
  'Express 4, after others': await listen(onExpress(express4, [express4.json(), passOn])),
  'Express 4, started in a span': await spans.span('start', () => listen(onExpress(express4, [passOn]))),
  'Express 5, first': await listen(onExpress(express5, [])),
  'Express 5, after others': await listen(onExpress(express5, [express5.json(), passOn])),
  'Express 5, started in a span': await spans.span('start', () => listen(onExpress(express5, [passOn]))),
  'Connect, after others': await listen(onConnect([passOn])),
  'Koa, after others': await listen(onKoa()),
  Fastify: await listen(await onFastify()),
});
