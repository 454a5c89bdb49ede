import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { Tracer } from 'throughline';
import { ThroughlineModule, TracingLogger } from 'throughline/nest';
import { expectAlike, responseOf, tracers } from '../../../../support/differential.js';
import { delivery, open, readResponse, send, until } from '../../../../support/network.js';
import { withRenamed } from '../../../../support/renamed.js';
import { withSpans } from '../../../../support/spans.js';
import { ID, observed, poolOfOne, rejectionOf, thrower, UUID } from '../../../../support/tracing.js';
import {
  closing,
  common,
  controllerOf,
  core,
  create,
  load,
  microservice,
  moduleOf,
  PLATFORMS,
  QUIET,
  serve,
  tracing,
} from './nest.js';

const { Body, Get, Header, HttpCode, Param, ParseIntPipe, Post, Redirect, Req, Res, Sse, UseFilters, UseGuards } =
  common;
const { EMPTY, lastValueFrom, of, tap, throwError, toArray } = load('rxjs');
const { Test } = load('@nestjs/testing');

const as = (value, more = {}) => ({ ...more, headers: { [ID]: value, ...more.headers } });
const JSON_BODY = { method: 'POST', headers: { 'content-type': 'application/json' } };
const PREFLIGHT = { method: 'OPTIONS', headers: { origin: 'http://a', 'access-control-request-method': 'GET' } };

const ROUTES = [
  [Get('users/:id'), (id) => ({ id }), [Param('id', ParseIntPipe)]],
  [Get('health'), () => 'up'],
  [Get('files/*'), thrower(new common.NotFoundException())],
  [Post('echo'), (body) => body, [Body()]],
  [[Get('made'), HttpCode(201), Header('x-a', '1')], () => sleep(1, 'made')],
  [[Get('moved'), Redirect('/elsewhere')], () => {}],
  [Get('by-hand'), (reply) => void reply.status(202).send('mine'), [Res()]],
  [Get('file'), () => new common.StreamableFile(Readable.from(['a', 'b'], { objectMode: false }))],
  [Get('observable'), async () => of(1, 2)],
  [Get('empty-observable'), () => EMPTY],
  [Get('failed-observable'), () => throwError(() => new common.ConflictException())],
  [Sse('events'), () => of({ data: 'a' }, { data: 'b' })],
  [Sse('late-events'), async () => of({ data: 'a' })],
  [Sse('failed-events'), thrower(new common.ConflictException())],
  [Sse('refused-events'), () => delivery().then(thrower(new common.UnauthorizedException()))],
  [Sse('broken-events'), () => delivery().then(thrower())],
  [Sse('no-events'), async () => ({ data: 'not an observable' })],
  [Get('observable-of-promise'), () => of(Promise.resolve('a'))],
  [Get('subscribable'), () => ({ subscribe: () => {}, a: 1 })],
  [[Get('guarded'), UseGuards({ canActivate: () => false })], () => 'secret'],
  [Get('error'), thrower()],
];
const PATHS = ['users/7', 'users/x', 'files/a/b', 'made', 'moved', 'by-hand', 'file', 'guarded', 'error', 'missing'];
PATHS.push('observable', 'empty-observable', 'failed-observable', 'events', 'late-events', 'failed-events');
PATHS.push('refused-events', 'broken-events', 'no-events', 'observable-of-promise', 'subscribable');
const REQUESTS = [
  ...PATHS.map((path) => ({ path: `/api/${path}` })),
  ...['/health', '/outside', '/early'].map((path) => ({ path })),
  ...['{"a":1}', '{"a"'].map((body) => ({ path: '/api/echo', ...JSON_BODY, body })),
  { path: '/api/users/7', ...PREFLIGHT },
];

class WithMiddleware {
  configure(consumer) {
    consumer.apply((_req, _res, next) => next()).forRoutes({ path: '*path', method: common.RequestMethod.GET });
  }
}

const BUILDERS = {
  NestFactory: create,
  'a testing module': async (root, adapter) =>
    (await Test.createTestingModule({ imports: [root] }).compile()).createNestApplication(adapter, QUIET),
};

for (const [platform, adapterOf] of Object.entries(PLATFORMS)) {
  for (const [builder, build] of Object.entries(BUILDERS)) {
    describe(`Nest on ${platform}, from ${builder}`, () => {
      async function shop(tracer) {
        const imports = [...tracing(tracer), moduleOf({}, WithMiddleware)];
        const app = await build(moduleOf({ imports, controllers: [controllerOf(...ROUTES)] }), adapterOf());
        app.enableCors();
        app.use('/early', (_req, res) => res.end('early'));
        app.setGlobalPrefix('api', { exclude: ['health'] });
        return serve(app);
      }

      it('answers alike, traced and untraced, and always with the ID', async () => {
        const targets = await Promise.all(tracers().map(shop));
        for (const request of REQUESTS) {
          await expectAlike(targets, (target) => responseOf(target, request));
          expect((await send(targets[1], as('A', request))).headers['x-trace-id'], request.path).to.equal('A');
        }
      });

      it("names spans by the controller's route, and records what it threw", async () => {
        const { tracer, reported } = withSpans();
        const target = await shop(tracer);
        const expected = {
          '/api/users/7': 'GET /api/users/:id',
          '/health': 'GET /health',
          '/api/guarded': 'GET /api/guarded',
          '/api/error': 'GET /api/error: boom',
          '/api/broken-events': 'GET /api/broken-events: boom',
          '/api/files/a': platform === 'Express' ? 'GET /api/files/{*path}' : 'GET /api/files/*',
          '/api/missing': 'GET',
          '/outside': 'GET',
        };
        for (const path of Object.keys(expected)) await send(target, { path });
        for (const body of ['{}', '{']) await send(target, { path: '/api/echo', ...JSON_BODY, body });
        await until(() => reported.length === 10);
        // Express parses a body before it looks for a route.
        const unparsed = platform === 'Express' ? 'POST' : 'POST /api/echo';
        const names = reported.map(({ name, error }) => (error ? `${name}: ${error.message}` : name));
        expect(names).to.deep.equal([...Object.values(expected), 'POST /api/echo', unparsed]);
      });

      it('runs every enhancer inside, for overlapping uploads', async () => {
        const { tracer, id } = observed();
        const seen = [];
        const note = (place, result) => seen.push(`${place} ${id()}`) && result;
        class Root {
          configure(consumer) {
            consumer.apply((_req, _res, next) => note('middleware', next)()).forRoutes('*path');
          }
        }
        const controllers = [controllerOf([Post('a'), () => note('handler', sleep(1).then(thrower())), [Body()]])];
        const app = await build(moduleOf({ imports: tracing(tracer), controllers }, Root), adapterOf());
        app.use((_req, _res, next) => note('use', next)());
        app.useGlobalGuards({ canActivate: () => note('guard', sleep(1, true)) });
        app.useGlobalPipes({ transform: (value) => note('pipe', value) });
        app.useGlobalInterceptors({
          intercept: (_context, next) => note('interceptor', next.handle().pipe(tap({ error: () => note('tap') }))),
        });
        app.useGlobalFilters({ catch: (_error, host) => note('filter', host).switchToHttp().getResponse().send(id()) });
        const target = await serve(app);

        const uploads = ['A', 'B'].map((value) => open(target, as(value, { path: '/a', ...JSON_BODY })));
        for (const { stream } of uploads) stream.write('{"a":');
        await until(() => seen.includes('use A') && seen.includes('use B'));
        for (const { stream } of uploads) stream.end('1}');
        expect((await Promise.all(uploads.map(readResponse))).map(({ text }) => text)).to.deep.equal(['A', 'B']);
        const places = ['use', 'middleware', 'guard', 'interceptor', 'pipe', 'handler', 'tap', 'filter'];
        expect(seen).to.have.members(places.flatMap((place) => [`${place} A`, `${place} B`]));
      });
    });
  }

  describe(`Nest on ${platform}`, () => {
    it('gives spans the view of a trusted proxy', async () => {
      const { tracer, reported } = withSpans();
      const app = await create(moduleOf({ imports: tracing(tracer) }), adapterOf({ trustProxy: true }));
      if (platform === 'Express') app.set('trust proxy', true);
      await send(await serve(app), { headers: { 'x-forwarded-for': '203.0.113.7', 'x-forwarded-proto': 'https' } });
      await until(() => reported.length === 1);
      expect(reported[0].attributes).to.include({ 'client.address': '203.0.113.7', 'url.scheme': 'https' });
    });

    it('keeps the route of a 404 that a controller gives, and of a route on the platform itself', async () => {
      const { tracer, reported } = withSpans();
      const wildcard = platform === 'Express' ? '/files/{*path}' : '/files/*';
      const missing = thrower(new common.NotFoundException());
      const controllers = [controllerOf([Get(wildcard), missing], [Get('users/:id'), missing])];
      const app = await create(moduleOf({ imports: tracing(tracer), controllers }), adapterOf());
      const expected = { '/files/a': `GET ${wildcard}`, '/users/7': 'GET /users/:id' };
      if (platform === 'Express') {
        app.getHttpAdapter().get('/own/*rest', (_req, res) => res.end());
        app.getHttpAdapter().get('/gone/:id', (_req, res) => res.sendStatus(404));
        Object.assign(expected, { '/own/a': 'GET /own/*rest', '/gone/1': 'GET /gone/:id' });
      }
      const target = await serve(app);
      for (const path of Object.keys(expected)) await send(target, { path });
      await until(() => reported.length === Object.keys(expected).length);
      expect(reported.map(({ name }) => name)).to.deep.equal(Object.values(expected));
    });

    it('answers, and records the status, when a middleware has lost the context', async () => {
      const { tracer, reported } = withSpans();
      const controllers = [controllerOf([Get(), thrower(new common.BadGatewayException())])];
      const app = await create(moduleOf({ imports: tracing(tracer), controllers }), adapterOf());
      app.use((_req, _res, next) => tracer.detach(next));
      expect((await send(await serve(app))).status).to.equal(502);
      await until(() => reported.length === 1);
      expect(reported[0].attributes['http.response.status_code']).to.equal(502);
    });

    it("shows each tracer's span the error, whichever filter answers it", async () => {
      const filter = (name) => ({ catch: (_error, host) => host.switchToHttp().getResponse().status(500).send(name) });
      const fail = (name) => () => sleep(1).then(thrower(new Error(name)));
      const own = controllerOf(
        [Get('class'), fail('class')],
        [[Get('method'), UseFilters(filter('method'))], fail('method')],
      );
      UseFilters(filter('class'))(own);
      const guarded = [[Get('guard'), UseGuards({ canActivate: fail('guard') })], () => {}];
      const controllers = [own, controllerOf([Get('global'), fail('global')], guarded)];
      const both = [withSpans(), withSpans()];
      const imports = both.flatMap(({ tracer }) => tracing(tracer));
      const app = await create(moduleOf({ imports, controllers }), adapterOf());
      const target = await serve(app.useGlobalFilters(filter('global')));
      const names = ['method', 'class', 'global', 'guard'];
      const responses = await Promise.all(names.map((name) => send(target, { path: `/${name}` })));
      expect(responses.map(({ text }) => text)).to.deep.equal(['method', 'class', 'global', 'global']);
      for (const { reported } of both) {
        await until(() => reported.length === 4);
        const errors = reported.map(({ name, error }) => `${name} ${error.message}`);
        expect(errors).to.have.members(names.map((name) => `GET /${name} ${name}`));
      }
    });

    for (const isPreserved of [true, false]) {
      it(`gives no span another request's error behind a pool, ${isPreserved ? 'with' : 'without'} preserve`, async () => {
        const { tracer, reported, events } = withSpans();
        const pool = poolOfOne();
        let arrived = 0;
        async function fail(request) {
          arrived++;
          await until(() => arrived === 2);
          throw new Error(request.headers['x-trace-id']);
        }
        const controllers = [controllerOf([Get(), fail, [Req()]])];
        const app = await create(moduleOf({ imports: tracing(tracer), controllers }), adapterOf());
        app.use((_req, _res, next) => {
          const proceed = isPreserved ? tracer.preserve(() => next()) : next;
          pool((release) => until(() => events.length >= 2).then(() => [proceed(), release()]));
        });
        const target = await serve(app);
        await Promise.all(['A', 'B'].map((value) => send(target, as(value))));
        await until(() => reported.length === 2);
        for (const { attributes, error } of reported) {
          expect(error.message).to.be.oneOf(isPreserved ? [attributes[ID]] : [attributes[ID], 'HTTP 500']);
        }
      });
    }

    it('works beside nestjs-cls, and beside a second tracer', async () => {
      const { ClsModule, ClsServiceManager } = load('nestjs-cls');
      const [first, second] = [observed(), observed()];
      const cls = ClsModule.forRoot({ middleware: { mount: true, generateId: true, idGenerator: () => 'theirs' } });
      const imports = [cls, ...tracing(first.tracer), ...tracing(second.tracer, { trust: false, echo: false })];
      const read = (request) => [ClsServiceManager.getClsService().getId(), first.tracer.of(request)[ID], second.id()];
      const app = await create(moduleOf({ imports, controllers: [controllerOf([Get(), read, [Req()]])] }), adapterOf());
      const [theirs, ours, other] = JSON.parse((await send(await serve(app), as('A'))).text);
      expect([theirs, ours]).to.deep.equal(['theirs', 'A']);
      expect(other).to.match(UUID);
    });

    it('serves a second application of one testing module', async () => {
      const { tracer } = observed();
      const compiled = await Test.createTestingModule({ imports: tracing(tracer) }).compile();
      for (const value of ['A', 'B']) {
        const target = await serve(compiled.createNestApplication(adapterOf(), QUIET));
        expect((await send(target, as(value))).headers['x-trace-id']).to.equal(value);
      }
    });
  });
}

describe('ThroughlineModule', () => {
  const { tracer, id } = observed();

  it("covers Fastify's inject", async () => {
    const controllers = [controllerOf([Get(), () => id()])];
    const app = await create(moduleOf({ imports: tracing(tracer), controllers }), PLATFORMS.Fastify());
    await closing(app).init();
    expect([(await app.inject(as('A', { url: '/' }))).body, id()]).to.deep.equal(['A', undefined]);
  });

  it('provides the tracer and the logger to every module of an application without HTTP', async () => {
    const providers = [{ provide: 'both', useFactory: (...both) => both, inject: [Tracer, TracingLogger] }];
    const root = moduleOf({ imports: [...tracing(tracer), moduleOf({ providers })] });
    const [injected, logger] = closing(await core.NestFactory.createApplicationContext(root, QUIET)).get('both');
    expect(injected).to.equal(tracer);
    expect(logger).to.be.instanceOf(TracingLogger);
  });

  it('leaves a microservice as it is', async () => {
    const { EventPattern, MessagePattern, RpcException } = load('@nestjs/microservices');
    const handlers = [() => [1], () => {}, () => of(1, 2), async () => of(1, 2), () => EMPTY];
    handlers.push(thrower(), thrower(new RpcException('no')));
    await expectAlike(tracers(), async (tracer) => {
      const heard = [];
      const listeners = ['first', 'second'].map((name) => [EventPattern('event'), () => heard.push(name)]);
      const routes = handlers.map((handler, index) => [MessagePattern(`m${index}`), handler]);
      const controllers = [controllerOf(...routes, ...listeners)];
      const client = await microservice(moduleOf({ imports: tracing(tracer), controllers }));
      client.emit('event', {});
      await until(() => heard.length === 2);
      const ask = (_, index) => lastValueFrom(client.send(`m${index}`, {}).pipe(toArray())).catch((error) => error);
      return [await Promise.all(handlers.map(ask)), heard.sort()];
    });
  });

  it('refuses a Fastify whose hooks it cannot find', async () => {
    const fastify = withRenamed('fastify\\.hooks', ['fastify'], () => load('fastify'));
    const error = await rejectionOf(create(moduleOf({ imports: tracing(tracer) }), PLATFORMS.Fastify(fastify())));
    expect(error.message).to.include('cannot find the list of onRequest hooks');
  });

  it('refuses bad options at once', () => {
    expect(() => ThroughlineModule.forRoot()).to.throw(
      TypeError,
      'ThroughlineModule.forRoot: options must be an object',
    );
    expect(() => ThroughlineModule.forRoot(tracer)).to.throw(
      TypeError,
      'tracer must be a Tracer, from Tracer.create()',
    );
    expect(() => ThroughlineModule.forRoot({ tracer, echo: 1 })).to.throw(TypeError, 'forRoot: echo must be');
    expect(() => ThroughlineModule.forRoot({ tracer, logger: true })).to.throw(TypeError, 'must be an object');
  });

  it('names forRoot to whoever imports the bare module', async () => {
    const error = await rejectionOf(create(moduleOf({ imports: [ThroughlineModule] }), PLATFORMS.Express()));
    expect(error.message).to.include('ThroughlineModule.forRoot({ tracer })');
  });

  for (const [builder, build] of Object.entries(BUILDERS)) {
    it(`refuses a platform that it cannot serve, from ${builder}`, async () => {
      const messageOf = async (adapter) =>
        (await rejectionOf(build(moduleOf({ imports: tracing(tracer) }), adapter).then((app) => app.init()))).message;
      const other = Object.assign(PLATFORMS.Express(), { getType: () => 'other' });
      expect(await messageOf(other)).to.include("serves Express and Fastify, but the HTTP adapter is 'other'");
      const old = PLATFORMS.Fastify();
      old.setInstance(Object.create(old.getInstance(), { version: { value: '4.29.0' } }));
      expect(await messageOf(old)).to.match(/needs Fastify 5.*4\.29\.0/);
    });
  }
});
