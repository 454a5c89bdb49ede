// An Express gateway, in a process of its own. A request's path names its backend, its fault and the ID it must see.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Agent, createServer } from 'node:http';
import { Client, credentials } from '@grpc/grpc-js';
import axios from 'axios';
import express from 'express';
import { traceAxios } from 'throughline/axios';
import { expressTracing } from 'throughline/express';
import { tracedFetch } from 'throughline/fetch';
import { grpcClientTracing } from 'throughline/grpc';
import { WebSocket } from 'ws';
import { answer } from '../support/child.js';
import { listenOnLoopback } from '../support/listen.js';
import { queryAs } from './databases.js';
import { type Backend, GRPC_METHOD } from './plan.js';
import { check, handle, portsOfBackends, tally, tracer } from './tracing.js';

/** Resolves to the ID that the backend saw, and rejects if it failed. */
type Call = (host: string, job: string) => Promise<string>;

const ports: Record<Backend, number> = JSON.parse(portsOfBackends ?? '');

const client = axios.create({ proxy: false, maxRedirects: 0, httpAgent: new Agent({ keepAlive: true }) });
traceAxios(tracer, client);
const byAxios: Call = async (host, job) => (await client.get(`http://${host}/${job}`)).data;

const fetch = tracedFetch(tracer, { hosts: ['127.0.0.1'] });
const byFetch: Call = async (host, job) => (await fetch(`http://${host}/${job}`)).text();

const byWebSocket: Call = async (host, job) => {
  const socket = new WebSocket(`ws://${host}`, { headers: tracer.carrier() });
  await once(socket, 'open');
  socket.send(job);
  const [reply] = await once(socket, 'message');
  socket.close();
  return `${reply}`;
};

const grpc = new Client(`127.0.0.1:${ports.gRPC}`, credentials.createInsecure(), {
  interceptors: [grpcClientTracing(tracer)],
  'grpc.enable_http_proxy': 0,
});
const byGrpc: Call = (_host, job) =>
  new Promise((resolve, reject) => {
    const { path, requestSerialize, responseDeserialize } = GRPC_METHOD;
    grpc.makeUnaryRequest(path, requestSerialize, responseDeserialize, job, (error, reply) =>
      error ? reject(error) : resolve(`${reply}`),
    );
  });

const CALLS: Record<Backend, Call> = {
  Koa: byAxios,
  Fastify: byAxios,
  Nest: byAxios,
  Hono: byFetch,
  Hapi: byAxios,
  WebSocket: byWebSocket,
  gRPC: byGrpc,
};

const app = express().set('env', 'test').use(expressTracing(tracer));
app.get('/:backend/:fault/:id', async (req, res) => {
  const { fault } = req.params;
  const backend = req.params.backend as Backend;
  // `new` stands for whichever ID is generated here.
  const id = req.params.id === 'new' ? `${tracer.of(req)?.['X-Trace-ID']}` : req.params.id;
  tracer.set('tenant', `t-${id}`);
  tracer.set('experiment', `é ${id}`);
  res.on('close', () => check(id));
  // The driver hangs up when it sees the head.
  if (fault === 'hang-up') res.flushHeaders();
  const call = async (): Promise<void> => {
    await queryAs(id);
    assert.equal(await CALLS[backend](`127.0.0.1:${ports[backend]}`, `${fault}/${id}`), id);
  };
  res.end(await handle(fault, id, call));
});

const server = createServer(app);
// Closing an idle connection could race with the next request on it, which is no failure of tracing.
server.keepAliveTimeout = 0;
const port = await listenOnLoopback(server);
answer<number>((stillOpen) => tally({ gateway: port }, stillOpen));
