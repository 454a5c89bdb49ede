import Router from '@koa/router';
import { expect } from 'chai';
import Koa from 'koa';
import mount from 'koa-mount';
import { koaTracing } from 'throughline/koa';
import { listen, send } from '../../../../support/network.js';
import { namesFor } from '../../../../support/route-names.js';
import { withSpans } from '../../../../support/spans.js';

const ok = (ctx) => void Object.assign(ctx, { body: ctx.mountPath ?? 'none' });
const pass = (_ctx, next) => next();
const routes = (path, handler = ok) => new Router().get(path, handler).routes();
const appOf = (...middleware) => middleware.reduce((app, each) => app.use(each), new Koa());

describe('the name of a span beside koa-mount', () => {
  const APPLICATIONS = {
    'tracing inside the mount': [(traced) => [mount('/a', appOf(traced, routes('/:id')))], '/a/1', '/a/:id'],
    'a prefix with a trailing slash': [(traced) => [traced, mount('/a/b/', ok)], '/a/b/c', '/a/b'],
    'a mount after one that was left': [
      (traced) => [traced, mount('/a', pass), mount('/a/b', routes('/:id'))],
      '/a/b/1',
      '/a/b/:id',
    ],
    'a handler in the third of nested mounts': [
      (traced) => [traced, mount('/a', appOf(mount('/b', appOf(mount('/c', ok)))))],
      '/a/b/c',
      '/a/b/c',
    ],
    'a route that passes to a mount that it would fit': [
      (traced) => [traced, routes('/{*all}', pass), mount('/a', ok)],
      '/a/1',
      '/{*all}',
    ],
  };
  for (const [what, [arrange, path, route]] of Object.entries(APPLICATIONS)) {
    it(`is ${route} for ${what}`, async () => {
      const build = (tracer) => appOf(...arrange(koaTracing(tracer))).callback();
      expect(await namesFor([path], build)).to.deep.equal([`GET ${route}`]);
    });
  }

  it('leaves ctx.mountPath to be read, wherever the tracing is', async () => {
    const traced = koaTracing(withSpans().tracer);
    for (const app of [appOf(traced, mount('/a', ok)), appOf(mount('/a', appOf(traced, ok)))]) {
      expect((await send(await listen(app.callback()), { path: '/a' })).text).to.equal('/a');
    }
  });
});
