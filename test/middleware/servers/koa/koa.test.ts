import { Readable } from 'node:stream';
import Router from '@koa/router';
import { expect } from 'chai';
import Koa from 'koa';
import { koaTracing } from 'throughline/koa';
import { listen, send, until } from '../../../support/network.js';
import { namesFor } from '../../../support/route-names.js';
import { withSpans } from '../../../support/spans.js';
import { ID, observed, thrower } from '../../../support/tracing.js';

const serve = (...middleware) =>
  listen(middleware.reduce((app, each) => app.use(each), Object.assign(new Koa(), { silent: true })).callback());
const ok = (ctx) => void Object.assign(ctx, { body: 'ok' });
const pass = (_ctx, next) => next();

describe('Koa', () => {
  it("lets the error handler remove every header but ours, and then gives res's method back", async () => {
    const { tracer } = observed();
    let isRestored;
    const fail = (ctx) => {
      const { removeHeader } = ctx.res;
      ctx.res.on('finish', () => {
        isRestored = ctx.res.removeHeader === removeHeader;
      });
      ctx.set('x-other', '1');
      ctx.throw(500);
    };
    const { headers } = await send(await serve(koaTracing(tracer), fail), { headers: { [ID]: 'A' } });
    await until(() => isRestored !== undefined);
    expect([headers['x-trace-id'], headers['x-other'], isRestored]).to.deep.equal(['A', undefined, true]);
  });

  it("passes the end of a response on to the context's own onerror", async () => {
    const heard = [];
    const app = new Koa().use(koaTracing(observed().tracer)).use(ok);
    app.context.onerror = (error) => heard.push(Boolean(error));
    await send(await listen(app.callback()));
    await until(() => heard.length > 0);
    expect(heard).to.deep.equal([false]);
  });

  it('leaves alone a stream that the handler pipes itself', async () => {
    const body = Readable.from(['ok']);
    const pipe = (ctx) => void body.pipe(Object.assign(ctx, { respond: false, status: 200 }).res);
    const { text } = await send(await serve(koaTracing(observed().tracer), pipe));
    expect([text, Object.hasOwn(body, 'read')]).to.deep.equal(['ok', false]);
  });

  describe('with checkContext', () => {
    for (const [key, value] of Object.entries({ body: 'ok', status: 204 })) {
      it(`tells each of two tracers of a ${key} that is set outside, and keeps it`, async () => {
        const both = [observed(), observed()];
        let kept;
        const set = (ctx) => {
          ctx[key] = value;
          kept = ctx[key];
        };
        const lose = (ctx) => both[0].tracer.detach(() => both[1].tracer.detach(() => set(ctx)));
        await send(await serve(...both.map(({ tracer }) => koaTracing(tracer, { checkContext: true })), lose));
        expect([kept, ...both.map(({ errors }) => errors.length)]).to.deep.equal([value, 1, 1]);
      });
    }

    it('goes on checking after the chain only if the handler answers by itself', async () => {
      const { tracer, errors } = observed();
      const takeOver = (ctx) => {
        ctx.respond = false;
        setImmediate(() => tracer.detach(() => ctx.res.end()));
      };
      await send(await serve(koaTracing(tracer, { checkContext: true }), thrower()));
      expect(errors).to.deep.equal([]);
      await send(await serve(koaTracing(tracer, { checkContext: true }), takeOver));
      expect(errors.map(({ kind }) => kind)).to.deep.equal(['lost']);
    });
  });

  describe('the name of a span', () => {
    const ROUTERS = {
      'the first of two routes': [(router) => router.get('/u/me', ok).get('/u/:id', ok), 'GET /u/me'],
      'a route that passes': [(router) => router.get('/u/me', pass).get('/u/:id', ok), 'GET /u/:id'],
      'a route behind one of another method': [(router) => router.post('/u/me', ok).get('/u/:id', ok), 'GET /u/:id'],
      'a route of another method alone': [(router) => router.post('/u/me', ok), 'GET'],
      'a route before its like for another method': [
        (router) => router.get('/u/:id', ok).get('/u/me', ok).post('/u/:id', ok),
        'GET /u/:id',
      ],
      'a guard that answers between two routes': [
        (router) => router.get('/u/me', pass).use('/u', ok).get('/u/:id', ok).get('/:a/:b', ok),
        'GET /u/:id',
      ],
      'a guard that answers after the last route': [
        (router) => router.get('/u/me', pass).get('/u/:id', pass).use('/u', ok),
        'GET /u/:id',
      ],
    };
    for (const [what, [arrange, name]] of Object.entries(ROUTERS)) {
      it(`is ${name} for ${what}`, async () => {
        const { tracer, reported, errors } = withSpans();
        await send(await serve(koaTracing(tracer), arrange(new Router()).routes()), { path: '/u/me' });
        await until(() => reported.length === 1);
        expect([reported[0].name, errors]).to.deep.equal([name, []]);
      });
    }

    it('is the root route, or the template that a router without layers leaves', async () => {
      const own = (ctx) => void Object.assign(ctx, { _matchedRoute: '/own/:id', body: 'ok' });
      const routes = new Router().get('/', ok).routes();
      const nameWith = (router) =>
        namesFor(['/'], (tracer) => new Koa().use(koaTracing(tracer)).use(router).callback());
      expect([await nameWith(routes), await nameWith(own)]).to.deep.equal([['GET /'], ['GET /own/:id']]);
    });

    it('is known to two tracers', async () => {
      const both = [withSpans(), withSpans()];
      const routes = new Router().get('/:id', ok).routes();
      await send(await serve(...both.map(({ tracer }) => koaTracing(tracer)), routes), { path: '/1' });
      await until(() => both.every(({ reported }) => reported.length === 1));
      expect(both.map(({ reported }) => reported[0].name)).to.deep.equal(['GET /:id', 'GET /:id']);
    });
  });
});
