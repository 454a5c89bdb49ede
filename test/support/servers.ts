import http from 'node:http';
import express5 from 'express';
import express4 from 'express4';
import Koa3 from 'koa';
import Koa2 from 'koa2';
import { expressTracing } from 'throughline/express';
import { koaTracing } from 'throughline/koa';
import { listen } from './network.js';

/*
 * Each integration builds the same application:
 *   before(req, res) → tracing → [between(next) → tracing again] → handle(req, res, frameworkRequest)
 * `handle` returns a string or stream for the framework to send, or nothing if it answers through `res`.
 * `/missing` matches no route. `onError` is called from the framework's error handler.
 */

const expressApp =
  (express) =>
  ({ tracer, options, before, between, handle, onError }) => {
    const app = express().set('env', 'test');
    if (before) app.use((req, res, next) => Promise.resolve(before(req, res)).then(() => next()));
    app.use(expressTracing(tracer, options));
    if (between) app.use((_req, _res, next) => between(next), expressTracing(tracer, options));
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
  ({ tracer, options, before, between, handle, onError }) => {
    const app = new Koa().on('error', onError);
    if (before) app.use((ctx, next) => Promise.resolve(before(ctx.req, ctx.res)).then(next));
    app.use(koaTracing(tracer, options));
    if (between) {
      app.use((_ctx, next) => new Promise((resolve) => between(() => resolve(next()))));
      app.use(koaTracing(tracer, options));
    }
    app.use(async (ctx) => {
      if (ctx.path === '/missing') return;
      ctx.status = 200;
      const body = await handle(ctx.req, ctx.res, ctx);
      if (body === undefined) ctx.respond = false;
      else ctx.body = body;
    });
    return http.createServer(app.callback());
  };

const integration = (name, create, traits = {}) => ({
  name,
  ...traits,
  start: async (app) => listen(await create({ handle: () => 'ok', onError: () => {}, ...app })),
});

export const servers = [
  integration('Express 4', expressApp(express4)),
  integration('Express 5', expressApp(express5)),
  integration('Koa 2', koaApp(Koa2)),
  integration('Koa 3', koaApp(Koa3)),
];

export const serverNamed = (name) => servers.find((server) => server.name === name);
