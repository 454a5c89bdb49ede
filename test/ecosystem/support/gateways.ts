import proxy from '@fastify/http-proxy';
import express from 'express';
import fastify from 'fastify';
import { createProxyMiddleware } from 'http-proxy-middleware';
import { expressTracing } from 'throughline/express';
import { fastifyTracing } from 'throughline/fastify';
import { httpTracing } from 'throughline/http';
import { afterTest, listen } from '../../support/network.js';
import { withSpans } from '../../support/spans.js';
import { withFields } from '../../support/tracing.js';

/** Each sets a field after the tracing middleware, as authentication would, and then proxies. */
export const GATEWAYS = {
  'http-proxy-middleware': (tracer, options, target) =>
    express().use(
      expressTracing(tracer, options),
      (_req, _res, next) => next(tracer.set('experiment', 'b')),
      createProxyMiddleware({ target }),
    ),
  async '@fastify/http-proxy'(tracer, options, upstream) {
    const app = await fastify().register(fastifyTracing(tracer, options));
    app.addHook('onRequest', async () => tracer.set('experiment', 'b'));
    await app.register(proxy, { upstream });
    afterTest(() => app.close());
    return (await app.ready()).server;
  },
};

/** A gateway in front of a backend that answers with its snapshot and the headers it got. */
export async function startEstate(name, options) {
  const [gateway, backend] = [0, 1].map(() => withSpans({}, withFields, { aliases: ['X-Request-ID'] }));
  const respond = (req, res) => res.end(JSON.stringify({ snapshot: backend.tracer.snapshot(), headers: req.headers }));
  const { url } = await listen(httpTracing(backend.tracer, respond));
  return { gateway, backend, target: await listen(await GATEWAYS[name](gateway.tracer, options, url)) };
}
