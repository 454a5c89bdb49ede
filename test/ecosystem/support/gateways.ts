import { createServer } from 'node:http';
import proxy from '@fastify/http-proxy';
import express from 'express';
import fastify from 'fastify';
import { createProxyMiddleware } from 'http-proxy-middleware';
import { expressTracing } from 'throughline/express';
import { fastifyTracing } from 'throughline/fastify';
import { httpTracing, traceUpgrades } from 'throughline/http';
import { traceWebSockets } from 'throughline/websocket';
import { WebSocketServer } from 'ws';
import { afterTest, listen } from '../../support/network.js';
import { withSpans } from '../../support/spans.js';
import { withFields } from '../../support/tracing.js';

/** The documented recipes. Each sets a field after the tracing, as authentication would, and then proxies. */
export const GATEWAYS = {
  'http-proxy-middleware'(tracer, options, target) {
    const authenticate = () => tracer.set('experiment', 'b');
    const proxy = createProxyMiddleware({ target, ws: true });
    const app = express().use(expressTracing(tracer, options), (_req, _res, next) => next(authenticate()), proxy);
    const server = createServer(app).on('upgrade', authenticate).on('upgrade', proxy.upgrade);
    traceUpgrades(tracer, server, options);
    return server;
  },
  async '@fastify/http-proxy'(tracer, options, upstream) {
    const app = await fastify().register(fastifyTracing(tracer, options));
    app.addHook('onRequest', async () => tracer.set('experiment', 'b'));
    traceUpgrades(tracer, app.server, options);
    const rewriteRequestHeaders = (headers, { headers: { cookie } }) => ({
      ...headers,
      ...(cookie && { cookie }),
      ...tracer.carrier(),
    });
    await app.register(proxy, { upstream, websocket: true, wsClientOptions: { rewriteRequestHeaders } });
    afterTest(() => app.close());
    return (await app.ready()).server;
  },
};

/** A gateway in front of a backend that answers a request, or a message, with its snapshot and the headers it got. */
export async function startEstate(name, options) {
  const [gateway, backend] = [0, 1].map(() => withSpans({}, withFields, { aliases: ['X-Request-ID'] }));
  const answer = ({ headers }) => JSON.stringify({ snapshot: backend.tracer.snapshot(), headers });
  const { url, server } = await listen(httpTracing(backend.tracer, (req, res) => res.end(answer(req))));
  const wss = new WebSocketServer({ server, verifyClient: ({ req }) => req.url !== '/refused' });
  wss.on('connection', (ws, req) => ws.on('message', () => ws.send(answer(req))));
  traceWebSockets(backend.tracer, wss);
  return { gateway, backend, target: await listen(await GATEWAYS[name](gateway.tracer, options, url)) };
}
