import Router from '@koa/router';
import { trace } from '@opentelemetry/api';
import { expect } from 'chai';
import express5 from 'express';
import express4 from 'express4';
import fastify from 'fastify';
import Koa from 'koa';
import { expressTracing } from 'throughline/express';
import { fastifyTracing } from 'throughline/fastify';
import { httpTracing } from 'throughline/http';
import { koaTracing } from 'throughline/koa';
import { connect, listen, send, until } from '../../support/network.js';
import { withApi } from '../../support/opentelemetry.js';
import { expressMountCases, namesFor, spansFor } from '../../support/route-names.js';
import { serverNamed } from '../../support/servers.js';
import { withSpans } from '../../support/spans.js';
import { thrower } from '../../support/tracing.js';

describe('the name of a server span', () => {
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

    for (const [mount, [arrange, paths, expected]] of Object.entries(expressMountCases(express))) {
      it(`is one name in ${name} for ${mount}`, async () => {
        const build = (tracer) => arrange(express().set('env', 'test').use(expressTracing(tracer)));
        expect(await namesFor(paths, build)).to.deep.equal(paths.map(() => expected));
      });
    }

    it(`has the mount's template in ${name} when the middleware is inside it`, async () => {
      const inner = (tracer) =>
        express
          .Router()
          .use(expressTracing(tracer))
          .get('/x', (_req, res) => res.end());
      expect(await namesFor(['/t/1/x'], (tracer) => express().use('/t/:id', inner(tracer)))).to.deep.equal([
        'GET /t/:id/x',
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

  it("is the route's in Koa, also when a guard answers or comes last", async () => {
    const guard = (ctx, next) => (ctx.query.deny ? ctx.throw(401) : next());
    const router = new Router()
      .use('/g', guard)
      .get('/g/me', (_ctx, next) => next())
      .get('/g/o/:id', () => {})
      .use(guard);
    const build = (tracer) => new Koa().use(koaTracing(tracer)).use(router.routes()).callback();
    expect(await namesFor(['/g/me', '/g/o/1?deny=1', '/g/o/2', '/g/none'], build)).to.deep.equal([
      'GET /g/me',
      'GET /g/o/:id',
      'GET /g/o/:id',
      'GET',
    ]);
  });

  it('has the route of a framework inside httpTracing', async () => {
    const app = (tracer) =>
      express5()
        .use(expressTracing(tracer))
        .get('/o/:id', (_req, res) => res.end());
    expect(await namesFor(['/o/7'], (tracer) => httpTracing(tracer, app(tracer)))).to.deep.equal(['GET /o/:id']);
  });

  it("keeps a route or a name that the handler has set through OpenTelemetry's API", async () => {
    const { tracer, reported } = withApi();
    const choices = [(span) => span.setAttributes({ 'http.route': '/mine' }), (span) => span.updateName('GET')];
    const handler = (req, res) => choices[req.params.n](trace.getActiveSpan()) && res.end();
    const target = await listen(express5().use(expressTracing(tracer)).get('/:n', handler));
    for (const path of ['/0', '/1']) await send(target, { path });
    await until(() => reported.length === 2);
    expect(reported.map(({ name, attributes }) => [name, attributes['http.route']])).to.deep.equal([
      ['GET /mine', '/mine'],
      ['GET', '/:n'],
    ]);
  });

  it('has no credentials from a request line with a whole URL', async () => {
    const { tracer, reported } = withSpans();
    const { socket } = await connect(await serverNamed('node:http').start({ tracer }));
    socket.write('PURGE http://user:secret@a.test/path?secret HTTP/1.1\r\nHost: a.test\r\n\r\n');
    await until(() => reported.length === 1);
    expect([reported[0].name, reported[0].attributes['url.path']]).to.deep.equal(['HTTP', '/path']);
    expect(reported[0].attributes).to.include({
      'http.request.method': '_OTHER',
      'http.request.method_original': 'PURGE',
    });
    expect(JSON.stringify(reported)).to.not.include('secret');
  });
});

describe('a server span behind a proxy', () => {
  const expressApp = (express) => (tracer, trusts) => express().set('trust proxy', trusts).use(expressTracing(tracer));
  const applications = {
    'Express 4': expressApp(express4),
    'Express 5': expressApp(express5),
    Koa: (tracer, proxy) => new Koa({ proxy }).use(koaTracing(tracer)).callback(),
    Fastify: async (tracer, trustProxy) =>
      (await fastify({ trustProxy }).register(fastifyTracing(tracer)).ready()).server,
  };
  const headers = {
    host: 'inner.test:3000',
    'x-forwarded-host': 'shop.test:8443',
    'x-forwarded-proto': 'https',
    'x-forwarded-for': '192.0.2.7',
  };
  const KEYS = ['url.scheme', 'server.address', 'server.port', 'client.address', 'network.peer.address'];

  for (const [name, build] of Object.entries(applications)) {
    it(`believes the proxy exactly when ${name} does`, async () => {
      const seen = async (trusts) => {
        const [{ attributes }] = await spansFor([{ headers }], (tracer) => build(tracer, trusts));
        return KEYS.map((key) => attributes[key]);
      };
      expect(await seen(true)).to.deep.equal(['https', 'shop.test', 8443, '192.0.2.7', '127.0.0.1']);
      expect(await seen(false)).to.deep.equal(['http', 'inner.test', 3000, '127.0.0.1', '127.0.0.1']);
    });
  }
});
