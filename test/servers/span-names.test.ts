import Router from '@koa/router';
import { expect } from 'chai';
import express5 from 'express';
import express4 from 'express4';
import fastify from 'fastify';
import Koa from 'koa';
import { expressTracing } from 'throughline/express';
import { fastifyTracing } from 'throughline/fastify';
import { koaTracing } from 'throughline/koa';
import { connect, listen, send, until } from '../support/network.js';
import { serverNamed } from '../support/servers.js';
import { withSpans } from '../support/spans.js';
import { thrower } from '../support/tracing.js';

describe('the name of a server span', () => {
  async function namesFor(paths, build) {
    const { tracer, reported } = withSpans();
    const target = await listen(await build(tracer));
    for (const path of paths) await send(target, { path });
    await until(() => reported.length === paths.length);
    return reported.map(({ name }) => name);
  }

  for (const [name, express] of Object.entries({ 'Express 4': express4, 'Express 5': express5 })) {
    it(`has the route template in ${name}, with the mounts' parameters, after an error too`, async () => {
      const ok = (req, res) => res.send(req.baseUrl);
      const orders = express.Router().get('/', ok).get('/fail', thrower()).get('/:id', ok);
      const api = express().use('/users/:user/orders', orders);
      const paths = [
        '/',
        '/v1/users/a%20b/orders/7?q',
        '/v1/users/users/orders',
        '/v1/users/2/orders/fail',
        '/v1/none',
      ];
      const build = (tracer) => express().set('env', 'test').use(expressTracing(tracer)).get('/', ok).use('/v1', api);
      expect(await namesFor(paths, build)).to.deep.equal([
        'GET /',
        'GET /v1/users/:user/orders/:id',
        'GET /v1/users/:user/orders',
        'GET /v1/users/:user/orders/fail',
        'GET',
      ]);
    });
  }

  it('has the route template in Koa and Fastify', async () => {
    const router = new Router({ prefix: '/v1' }).get('/orders/:id', () => {});
    const koa = (tracer) => new Koa().use(koaTracing(tracer)).use(router.routes()).callback();
    const viaFastify = async (tracer) => {
      const app = await fastify().register(fastifyTracing(tracer));
      return (await app.get('/v1/orders/:id', () => 'ok').ready()).server;
    };
    for (const build of [koa, viaFastify]) {
      expect(await namesFor(['/v1/orders/7', '/none'], build)).to.deep.equal(['GET /v1/orders/:id', 'GET']);
    }
  });

  it('has no credentials from a request line with a whole URL', async () => {
    const { tracer, reported } = withSpans();
    const { socket } = await connect(await serverNamed('node:http').start({ tracer }));
    socket.write('PURGE http://user:secret@a.test/path?secret HTTP/1.1\r\nHost: a.test\r\n\r\n');
    await until(() => reported.length === 1);
    expect([reported[0].name, reported[0].attributes['url.path']]).to.deep.equal(['HTTP', '/path']);
    expect(JSON.stringify(reported)).to.not.include('secret');
  });
});
