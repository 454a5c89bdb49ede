import { EventEmitter } from 'node:events';
import http from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import Router from '@koa/router';
import apicache from 'apicache';
import { expect } from 'chai';
import compression from 'compression';
import express from 'express';
import express51 from 'express51';
import Koa from 'koa';
import mount from 'koa-mount';
import OldRouter from 'koa-router';
import mocks from 'node-mocks-http';
import PQueue from 'p-queue';
import supertest from 'supertest';
import { expressTracing } from 'throughline/express';
import { httpTracing } from 'throughline/http';
import { koaTracing } from 'throughline/koa';
import { expectAlike, responseOf, tracers } from '../../../support/differential.js';
import { afterTest, listen, send, until } from '../../../support/network.js';
import { node } from '../../../support/process.js';
import { expressMountCases, namesFor } from '../../../support/route-names.js';
import { ID, observed } from '../../../support/tracing.js';

describe('beside node-mocks-http', () => {
  const mounts = {
    expressTracing: (tracer, options, handle) => (req, res) =>
      expressTracing(tracer, options)(req, res, () => handle(req, res)),
    httpTracing: (tracer, options, handle) => httpTracing(tracer, handle, options),
  };

  for (const [name, wrap] of Object.entries(mounts)) {
    it(`${name} leaves a handler's results as they are, with any emitter and any option`, async () => {
      const handle = (req, res) => res.status(201).json({ path: req.path });
      for (const settings of [{}, { eventEmitter: EventEmitter }]) {
        await expectAlike(tracers(), (tracer) => {
          const { req, res } = mocks.createMocks({ url: '/a' }, settings);
          (tracer ? wrap(tracer, { forward: true, checkContext: true }, handle) : handle)(req, res);
          return [res.statusCode, res._getJSONData(), res._isEndCalled(), 'sendDate' in res];
        });
      }
    });

    it(`${name} reads, echoes and ends, and takes bare objects too`, () => {
      const { tracer, id, events } = observed();
      const { req, res } = mocks.createMocks({ headers: { [ID]: 'A' } });
      wrap(tracer, {}, () => res.send(id()))(req, res);
      expect([res._getData(), res.getHeader(ID), events]).to.deep.equal(['A', 'A', ['+A', '-A']]);
      expect(
        wrap(tracer, {}, () => void events.push(id()))({ headers: { 'x-trace-id': 'B' } }, {}) ?? events.at(-1),
      ).to.equal('B');
    });
  }
});

describe('beside cls-hooked', () => {
  it('lets finished requests be collected', async () => {
    // In a process of its own, because cls-hooked's async hooks stay on.
    const { stdout, stderr } = await node(['--expose-gc', 'test/ecosystem/support/cls-hooked.cjs']);
    expect(stdout, stderr).to.match(/^\d+\n$/);
    expect(Number(stdout)).to.be.below(5);
  });
});

describe('beside other middleware', () => {
  it('answers alike through compression and supertest', async () => {
    const text = 'a'.repeat(5000);
    const build = (tracer) =>
      express().use(compression(), tracer ? expressTracing(tracer) : [], (_req, res) => res.send(text));
    const request = { headers: { 'accept-encoding': 'gzip' } };
    const { headers } = await expectAlike(tracers(), async (tracer) =>
      responseOf(await listen(build(tracer)), request),
    );
    expect(headers['content-encoding']).to.equal('gzip');
    const { server } = await listen(http.createServer(build(observed().tracer)));
    await supertest(server).get('/').set(ID, 'A').expect(ID, 'A').expect(text);
  });

  for (const [title, headerBlacklist, second] of [
    ["replays the first request's ID unless it is told not to", [], 'A'],
    ['skips the header with headerBlacklist', ['x-trace-id'], 'B'],
  ]) {
    it(`apicache ${title}`, async () => {
      const cache = apicache.newInstance({ headerBlacklist });
      afterTest(() => cache.clear());
      let calls = 0;
      const respond = (_req, res) => res.send(`${++calls}`);
      const target = await listen(
        express().use(expressTracing(observed().tracer), cache.middleware('1 minute'), respond),
      );
      await send(target, { headers: { [ID]: 'A' } });
      const { text, headers } = await send(target, { headers: { [ID]: 'B' } });
      expect([text, headers['x-trace-id']]).to.deep.equal(['1', second]);
    });
  }
});

describe('checkContext with p-queue', () => {
  async function errorsFor(wrap) {
    const { tracer, errors, events } = observed();
    const queue = new PQueue({ concurrency: 1 });
    const app = express().use(expressTracing(tracer, { checkContext: true }), (_req, res) => {
      const render = async () => {
        await until(() => events.includes('+B'));
        await nextTurn();
        res.send('ok');
      };
      void queue.add(wrap(tracer, render));
    });
    const target = await listen(app);
    await Promise.all(
      ['A', 'B'].map((value, index) =>
        until(() => events.length >= index).then(() => send(target, { headers: { [ID]: value } })),
      ),
    );
    return errors;
  }

  it('finds the task that runs as the request before it, and is silent after the cure', async () => {
    const [error, ...more] = await errorsFor((_tracer, task) => task);
    expect([error.kind, error.expected, error.found, more]).to.deep.equal([
      'crossed',
      { [ID]: 'B' },
      { [ID]: 'A' },
      [],
    ]);
    expect(error.message).to.match(/at render \(.*neighbours\.test\.ts/);
    expect(await errorsFor((tracer, task) => tracer.preserve(task))).to.deep.equal([]);
  });
});

describe('the name of a server span', () => {
  for (const [title, [arrange, paths, expected]] of Object.entries(expressMountCases(express51))) {
    it(`is one name for ${title} with Express 5.1, whose router keeps no template`, async () => {
      const build = (tracer) => arrange(express51().set('env', 'test').use(expressTracing(tracer)));
      expect(await namesFor(paths, build)).to.deep.equal(paths.map(() => expected));
    });
  }

  for (const [name, Kind] of Object.entries({ '@koa/router': Router, 'koa-router': OldRouter })) {
    it(`has koa-mount's prefixes with ${name}`, async () => {
      const ok = (ctx) => void Object.assign(ctx, { body: ctx.mountPath ?? 'ok' });
      const routes = (path) => new Kind().get('/', ok).get(path, ok).routes();
      const api = new Koa().use(mount('/v1', routes('/orders/:id'))).use(routes('/v1/after'));
      const build = (tracer) =>
        new Koa()
          .use(koaTracing(tracer))
          .use(mount('/api', api))
          .use(mount('/graphql', ok))
          .use(routes('/api/v1/last'))
          .callback();
      const paths = ['/api/v1/orders/7', '/api/v1', '/api/v1/after', '/api/v1/last', '/graphql/a', '/api/none'];
      expect(await namesFor(paths, build)).to.deep.equal(
        ['/api/v1/orders/:id', '/api/v1', '/api/v1/after', '/api/v1/last', '/graphql']
          .map((route) => `GET ${route}`)
          .concat('GET'),
      );
    });
  }
});
