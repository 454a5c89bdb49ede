import { createRequire } from 'node:module';
import { expect } from 'chai';
import express5 from 'express';
import express4 from 'express4';
import { expressTracing } from 'throughline/express';
import { listen, send, until } from '../../../support/network.js';
import { withRenamed } from '../../../support/renamed.js';
import { namesFor, spansFor } from '../../../support/route-names.js';
import { withSpans } from '../../../support/spans.js';
import { thrower } from '../../../support/tracing.js';

const require = createRequire(import.meta.url);
const ok = (_req, res) => res.send('ok');
const pass = (_req, _res, next) => next();
const answer = (status) => (_req, res) => res.sendStatus(status);
const fail = (status) => thrower(Object.assign(new Error('boom'), { status }));
const recover = (status) => (_error, _req, res, _next) => res.sendStatus(status);

const V4 = 'Express 4';
const V5 = 'Express 5';
const BARE = 'Express 5 whose router keeps no template';
const VERSIONS = {
  [V4]: express4,
  [V5]: express5,
  [BARE]: withRenamed('rawPath', ['express', 'router'], () => require('express')),
};

for (const [version, express] of Object.entries(VERSIONS)) {
  const traced = (tracer) => express().set('env', 'test').use(expressTracing(tracer));
  const routes = () => express.Router().get('/x', ok);
  const hidden = (router) => (req, res, next) => router(req, res, next);
  const nested = (depth) => (depth === 0 ? routes() : express.Router().use('/n', nested(depth - 1)));
  const inFive = (route) => ({ [V5]: route, [BARE]: route });
  const LONG = `/${'a'.repeat(32)}`;

  /** A mount path, a request's path below which `/x` is asked for, and the template: one for all, or one by version. */
  const MOUNTS = [
    ['/api/', '/api', '/api'],
    ['/v1.0/a-b', '/v1.0/a-b', '/v1.0/a-b'],
    ['/Api', '/API', { [V4]: '/Api', [V5]: '/Api', [BARE]: '/api' }],
    ['/:userId/:orderId', '/A/A', '/:userId/:orderId'],
    ['/t/:id', '/t/a%2fb%2Fc%2525', '/t/:id'],
    [['/a', '/b/:id'], '/b/1', { [V4]: '/a,/b/:id', [BARE]: '/b/:id' }],
    ['/t/:id(\\d+)/u', '/t/12/u', { [V4]: '/t/:id/u' }],
    ['/t/:id([a-z\\]]+)/:more', '/t/ab/c', { [V4]: '/t/:id/:more' }],
    ['/t/*/u', '/t/a/b/u', { [V4]: '/t/*/u' }],
    ['/t/*rest/u', '/t/a/b/u', inFive('/t/*rest/u')],
    [/^\/g\d/g, '/g1', { [V4]: '/*' }],
    [/^\/y\d/y, '/y1', { [V4]: '/*' }],
    [`${LONG.slice(0, -1)}/:id`, `${LONG.slice(0, -1)}/a`, `${LONG.slice(0, -1)}/:id`],
    [`${LONG}/:id`, `${LONG}/a`, { [V4]: `${LONG}/:id`, [V5]: `${LONG}/:id`, [BARE]: '/*' }],
  ];

  /** An application, a path, and its route. */
  const APPLICATIONS = {
    'a case-sensitive mount': [
      (app) => app.use(express.Router({ caseSensitive: true }).use('/Api', routes())),
      '/Api/x',
      '/Api/x',
    ],
    'a case-sensitive mount in capitals': [
      (app) => app.use(express.Router({ caseSensitive: true }).use('/API', routes())),
      '/API/x',
      '/API/x',
    ],
    'a later mount that cannot decode the path': [(app) => app.use('/a', ok).use('/a/:id', ok), '/a/%zz', '/a'],
    'a RegExp that matches further on': [(app) => app.use('/a', fail(500)).use(/\/b/, ok), '/a/b', '/a'],
    'a router at the root of a mount': [
      (app) => app.use('/t/:id', express.Router().use(express.Router().get('/', ok))),
      '/t/1',
      '/t/:id',
    ],
    'a router behind one with other routes': [
      (app) => app.use('/api', express.Router().get('/y', ok)).use('/:name', routes().get('/z', ok)),
      '/api/x',
      '/:name/x',
    ],
    'a hidden router before a longer and a shorter mount': [
      (app) => app.use('/t/:id', hidden(routes())).use('/t', pass).use('/t/:id/x', pass),
      '/t/1/x',
      '/t/:id/x',
    ],
    'a hidden router before an error handler, a router and an application': [
      (app) =>
        app
          .use('/t/:id', hidden(routes()))
          .use('/t/:a', recover(500))
          .use('/t/:b', express.Router())
          .use('/t/:c', express()),
      '/t/1/x',
      '/t/:id/x',
    ],
    'mounts 16 deep': [(app) => app.use('/n', nested(15)), `${'/n'.repeat(16)}/x`, `${'/n'.repeat(16)}/x`],
    'mounts 17 deep': [(app) => app.use('/n', nested(16)), `${'/n'.repeat(17)}/x`, '/*/x'],
    'a handler out of reach': [(app) => app.use(hidden(express.Router().use('/t/:id', ok))), '/t/1', '/*'],
    'a handler with a parameter, behind a guard without': [
      (app) => app.use('/t/1', pass).use('/t/:id', ok),
      '/t/1',
      '/t/:id',
    ],
    'a handler behind a guard that shares one of two parameters': [
      (app) => app.use('/:a/:other', pass).use('/:a/b', ok),
      '/1/b',
      '/:a/b',
    ],
    'a handler below a mount with a parameter': [
      (app) => app.use('/:a', express.Router().use('/:b', pass).use('/c', ok)),
      '/1/c',
      '/:a/c',
    ],
    'a handler that fails, asked with a query': [(app) => app.use('/a', fail(500)), '/a?b/c', '/a'],
    'a handler that fails with 400': [(app) => app.use('/a', fail(400)), '/a', '/a'],
    'a handler that fails with 404': [(app) => app.use('/a', fail(404)), '/a', undefined],
    'a handler that fails before one without a path': [(app) => app.use('/a', fail(500)).use(pass), '/a', '/a'],
    'a handler without a path, behind a guard': [(app) => app.use('/a', pass).use(ok), '/a', undefined],
    'a handler that refuses after a route has passed': [
      (app) => app.get('/a/:id', pass).use('/a', answer(403)),
      '/a/1',
      '/a',
    ],
    'a handler that fails with 400 behind a catch-all': [(app) => app.all(/.*/, pass).use('/a', fail(400)), '/a', '/a'],
    'a catch-all that answers behind a guard': [(app) => app.use('/a', pass).all(/.*/, ok), '/a', '/.*/'],
    'a route that refuses in a mount': [
      (app) => app.use('/a', express.Router().get('/:id', answer(403))),
      '/a/1',
      '/a/:id',
    ],
    'an error handler that answers 400 for a route': [
      (app) => app.get('/a/:id', fail(500)).use('/a', pass, recover(400)),
      '/a/1',
      '/a/:id',
    ],
    'a handler beside an error handler, after a route has passed': [
      (app) => app.get('/a/:id', pass).use('/a', ok, recover(500)),
      '/a/1',
      '/a',
    ],
    'an error handler where no route was reached': [(app) => app.use(fail(500)).use('/a', recover(500)), '/a/1', '/a'],
  };

  describe(`the route of a span in ${version}`, () => {
    for (const [mount, path, templates] of MOUNTS) {
      const template = typeof templates === 'string' ? templates : templates[version];
      if (template === undefined) continue;
      it(`is ${template}/x below ${mount}`, async () => {
        const build = (tracer) => traced(tracer).use(mount, routes());
        expect(await namesFor([`${path}/x`], build)).to.deep.equal([`GET ${template}/x`]);
      });
    }

    for (const [what, [arrange, path, route]] of Object.entries(APPLICATIONS)) {
      it(`is ${route} for ${what}`, async () => {
        const { tracer, reported, errors } = withSpans();
        await send(await listen(arrange(traced(tracer))), { path });
        await until(() => reported.length === 1);
        expect([reported[0].attributes['http.route'], errors]).to.deep.equal([route, []]);
      });
    }

    it('is known to a middleware that is part of the route', async () => {
      const build = (tracer) => express().use('/t/:id', express.Router().get('/x', expressTracing(tracer), ok));
      expect(await namesFor(['/t/1/x'], build)).to.deep.equal(['GET /t/:id/x']);
    });

    it('is known to two tracers, and leaves req.route an ordinary property', async () => {
      const [first, second] = [withSpans(), withSpans()];
      const show = (req, res) => res.json([{ ...req }.route.path, delete req.route]);
      const app = traced(first.tracer).use(expressTracing(second.tracer)).get('/:id', show);
      expect((await send(await listen(app), { path: '/1' })).text).to.equal('["/:id",true]');
      await until(() => first.reported.length + second.reported.length === 2);
      expect([first.reported[0].name, second.reported[0].name]).to.deep.equal(['GET /:id', 'GET /:id']);
    });
  });

  describe(`a span behind a proxy in ${version}`, () => {
    const PROXIES = {
      'the first of several hosts': [true, { 'x-forwarded-host': 'shop.test , edge.test' }, 'shop.test'],
      'the Host header where the proxy names none': [true, {}, 'inner.test'],
      'the Host header from a peer that is not the proxy': [
        '192.0.2.1',
        { 'x-forwarded-host': 'a.test' },
        'inner.test',
      ],
    };
    for (const [what, [trusted, headers, host]] of Object.entries(PROXIES)) {
      it(`has ${what}`, async () => {
        const request = { headers: { host: 'inner.test', 'x-forwarded-proto': 'https', ...headers } };
        const [{ attributes }] = await spansFor([request], (tracer) => traced(tracer).set('trust proxy', trusted));
        expect(attributes).to.include({ 'server.address': host, 'url.scheme': trusted === true ? 'https' : 'http' });
      });
    }
  });
}

describe("Express's middleware, called by hand with spans on", () => {
  const REQUESTS = {
    'nothing on it': [{}, 'HTTP'],
    'a route': [{ method: 'GET', route: { path: '/a' } }, 'GET /a'],
    'a mount and no application': [{ method: 'GET', baseUrl: '/a' }, 'GET /*'],
    'a failure and no URL': [{ method: 'GET', res: { statusCode: 500 } }, 'GET'],
  };
  for (const [what, [req, name]] of Object.entries(REQUESTS)) {
    it(`takes a request with ${what}`, async () => {
      const { tracer, reported, errors } = withSpans();
      const res = { emit() {}, statusCode: 200 };
      expressTracing(tracer)({ ...req }, res, () => res.emit('finish'));
      await until(() => reported.length === 1);
      expect([reported[0].name, errors]).to.deep.equal([name, []]);
    });
  }
});
