import http from 'node:http';
import http2 from 'node:http2';
import express5 from 'express';
import express4 from 'express4';
import fastify from 'fastify';
import Koa3 from 'koa';
import Koa2 from 'koa2';
import { expressTracing } from 'throughline/express';
import { fastifyTracing } from 'throughline/fastify';
import { httpTracing } from 'throughline/http';
import { koaTracing } from 'throughline/koa';
import { serverIntegration } from './server-integration.js';

const expressApp =
  (express) =>
  ({ tracer, options, before, between, handle, answerIn, onError }) => {
    const app = express().set('env', 'test');
    if (before) app.use((req, res, next) => Promise.resolve(before(req, res)).then(() => next()));
    if (tracer) app.use(expressTracing(tracer, options));
    if (between) app.use((_req, _res, next) => between(next), expressTracing(tracer, options));
    if (answerIn) app.use((_req, res) => void answerIn(() => res.send('ok')));
    app.use(async (req, res, next) => {
      if (req.path === '/missing') return next();
      try {
        const body = await handle(req, res, req);
        if (body?.pipe) body.pipe(res);
        else if (body !== undefined) res.send(body);
      } catch (error) {
        next(error);
      }
    });
    app.use((error, _req, _res, next) => {
      onError(error);
      next(error);
    });
    return http.createServer(app);
  };

const koaApp =
  (Koa) =>
  ({ tracer, options, before, between, handle, answerIn, onError }) => {
    const app = new Koa().on('error', onError);
    if (before) app.use((ctx, next) => Promise.resolve(before(ctx.req, ctx.res)).then(next));
    if (tracer) app.use(koaTracing(tracer, options));
    if (between) {
      app.use((_ctx, next) => new Promise((resolve) => between(() => resolve(next()))));
      app.use(koaTracing(tracer, options));
    }
    if (answerIn) app.use((ctx) => new Promise((resolve) => answerIn(() => resolve(Reflect.set(ctx, 'body', 'ok')))));
    app.use(async (ctx) => {
      if (ctx.path === '/missing') return;
      ctx.status = 200;
      const body = await handle(ctx.req, ctx.res, ctx);
      if (body === undefined) ctx.respond = false;
      else ctx.body = body;
    });
    return http.createServer(app.callback());
  };

const fastifyApp =
  (settings) =>
  async ({ tracer, options, before, between, handle, answerIn, onError }) => {
    const app = fastify(settings);
    app.addContentTypeParser('*', (_request, _payload, done) => done(null));
    if (before) app.addHook('onRequest', async (request, reply) => void (await before(request.raw, reply.raw)));
    if (tracer) await app.register(fastifyTracing(tracer, options));
    if (between) {
      app.addHook('onRequest', (_request, _reply, next) => void between(next));
      await app.register(fastifyTracing, { tracer, ...options });
    }
    app.setErrorHandler((error) => {
      onError(error);
      throw error;
    });
    if (answerIn) app.get('/', (_request, reply) => void answerIn(() => reply.send('ok')));
    app.all('/*', async (request, reply) => {
      if (request.url === '/missing') return reply.callNotFound();
      return (await handle(request.raw, reply.raw, request)) ?? void reply.hijack();
    });
    await app.ready();
    return app.server;
  };

const plainApp =
  (createServer) =>
  ({ tracer, options, before, between, handle, answerIn, onError }) => {
    const respond = async (req, res) => {
      if (answerIn) return answerIn(() => res.end('ok'));
      if (req.url === '/missing') return res.writeHead(404).end();
      try {
        const body = await handle(req, res, req);
        if (body?.pipe) body.pipe(res);
        else if (body !== undefined) res.end(body);
      } catch (error) {
        onError(error);
        res.writeHead(500).end();
      }
    };
    const inner = tracer ? httpTracing(tracer, respond, options) : respond;
    const outer = between ? httpTracing(tracer, (req, res) => between(() => inner(req, res)), options) : inner;
    return createServer(before ? (req, res) => Promise.resolve(before(req, res)).then(() => outer(req, res)) : outer);
  };

const integration = (name, create, traits) => serverIntegration(name, create, { hasNodeStreams: true, ...traits });

export const servers = [
  integration('Express 4', expressApp(express4)),
  integration('Express 5', expressApp(express5)),
  integration('Koa 2', koaApp(Koa2), { seesErrors: true }),
  integration('Koa 3', koaApp(Koa3), { seesErrors: true }),
  integration('Fastify 5', fastifyApp({}), { seesErrors: true }),
  integration('Fastify 5 over HTTP/2', fastifyApp({ http2: true }), { isHttp2: true, seesErrors: true }),
  integration('node:http', plainApp(http.createServer)),
  integration('node:http2', plainApp(http2.createServer), { isHttp2: true }),
];

export const serverNamed = (name) => servers.find((server) => server.name === name);
