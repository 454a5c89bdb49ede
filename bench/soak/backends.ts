// Every other kind of server, in one process. Each takes `<fault>/<ID>` and answers with the ID that it saw.
import { createServer, type Server } from 'node:http';
import { promisify } from 'node:util';
import { Server as GrpcServer, type handleUnaryCall, ServerCredentials } from '@grpc/grpc-js';
import { server as createHapi } from '@hapi/hapi';
import { getRequestListener } from '@hono/node-server';
import { Controller, Get, Req } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import fastify from 'fastify';
import { Hono } from 'hono';
import Koa from 'koa';
import { fastifyTracing } from 'throughline/fastify';
import { grpcServerTracing } from 'throughline/grpc';
import { hapiTracing } from 'throughline/hapi';
import { honoTracing } from 'throughline/hono';
import { koaTracing } from 'throughline/koa';
import { ThroughlineModule } from 'throughline/nest';
import { traceWebSockets } from 'throughline/websocket';
import { WebSocketServer } from 'ws';
import { answer } from '../support/child.js';
import { listenOnLoopback } from '../support/listen.js';
import { type Backend, GRPC_METHOD } from './plan.js';
import { handle, tally, tracer } from './tracing.js';

function work(job: string): Promise<string> {
  const [fault = '', id = ''] = job.split('/').slice(-2);
  return handle(fault, id);
}

function listen(server: Server): Promise<number> {
  // As in the gateway.
  server.keepAliveTimeout = 0;
  return listenOnLoopback(server);
}

const STARTS: Record<Backend, () => Promise<number>> = {
  Koa() {
    const app = new Koa().use(koaTracing(tracer)).use(async (ctx) => {
      ctx.body = await work(ctx.path);
    });
    app.silent = true;
    return listen(createServer(app.callback()));
  },

  async Fastify() {
    const app = fastify();
    await app.register(fastifyTracing(tracer));
    await app.get('/:fault/:id', (request) => work(request.url)).ready();
    return listen(app.server);
  },

  async Nest() {
    class Routes {
      get(request: { url: string }): Promise<string> {
        return work(request.url);
      }
    }
    Req()(Routes.prototype, 'get', 0);
    Get(':fault/:id')(Routes.prototype, 'get', { value: Routes.prototype.get });
    Controller()(Routes);
    const root = { module: class Root {}, imports: [ThroughlineModule.forRoot({ tracer })], controllers: [Routes] };
    return listen((await (await NestFactory.create(root, { logger: false })).init()).getHttpServer());
  },

  Hono() {
    const app = new Hono()
      .use(honoTracing(tracer))
      .get('/:fault/:id', async (c) => c.text(await work(c.req.path)))
      .onError((_error, c) => c.text('failed', 500));
    return listen(createServer(getRequestListener(app.fetch)));
  },

  async Hapi() {
    const listener = createServer();
    const server = createHapi({ listener, autoListen: false, debug: false });
    await server.register(hapiTracing(tracer));
    server.route({ method: 'GET', path: '/{fault}/{id}', handler: (request) => work(request.path) });
    await server.start();
    return listen(listener);
  },

  WebSocket() {
    const server = createServer();
    const sockets = new WebSocketServer({ server }).on('connection', (socket) => {
      socket.on('message', async (job) => socket.send(await work(`${job}`).catch(() => 'failed')));
    });
    traceWebSockets(tracer, sockets);
    return listen(server);
  },

  gRPC() {
    const server = new GrpcServer({ interceptors: [grpcServerTracing(tracer)] });
    const Work: handleUnaryCall<string, string> = (call, done) => work(call.request).then((id) => done(null, id), done);
    server.addService({ Work: GRPC_METHOD }, { Work });
    return promisify(server.bindAsync).call(server, '127.0.0.1:0', ServerCredentials.createInsecure());
  },
};

const ports: Record<string, number> = {};
for (const [name, start] of Object.entries(STARTS)) ports[name] = await start();
answer<number>((stillOpen) => tally(ports, stillOpen));
