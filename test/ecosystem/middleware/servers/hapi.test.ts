import { once } from 'node:events';
import http from 'node:http';
import { createRequire } from 'node:module';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import Boom from '@hapi/boom';
import Hapi from '@hapi/hapi';
import { expect } from 'chai';
import { hapiTracing } from 'throughline/hapi';
import { serverContract } from '../../../contracts/servers/index.js';
import { expectAlike, responseOf, tracers } from '../../../support/differential.js';
import { afterTest, connect, listen, open, readResponse, send, until } from '../../../support/network.js';
import { withRenamed } from '../../../support/renamed.js';
import { serverIntegration } from '../../../support/server-integration.js';
import { withSpans } from '../../../support/spans.js';
import { ID, observed, thrower, UUID, withFields } from '../../../support/tracing.js';

const as = (value, more = {}) => ({ ...more, headers: { [ID]: value, ...more.headers } });
const JSON_BODY = { method: 'POST', headers: { 'content-type': 'application/json' } };

/** A started Hapi server, whose listener does not listen yet. */
async function hapi(tracer, configure, { options, host = Hapi, ...settings } = {}) {
  const server = host.server({ listener: http.createServer(), autoListen: false, debug: false, ...settings });
  if (tracer) await server.register(hapiTracing(tracer, options));
  await configure(server);
  await server.start();
  return server;
}

const serve = async (...args) => listen((await hapi(...args)).listener);

async function contractApp({ tracer, options, before, between, handle, answerIn, onError }) {
  async function handler(request, h) {
    const { req, res } = request.raw;
    if (answerIn) return new Promise((resolve) => answerIn(() => resolve(res.end('ok') && h.abandon)));
    if (request.path === '/missing') return Boom.notFound();
    const body = await handle(req, res, request);
    return body?.pipe ? Readable.from(body, { objectMode: false }) : (body ?? h.abandon);
  }
  async function configure(server) {
    if (between) {
      server.ext('onRequest', (_request, h) => new Promise((resolve) => between(() => resolve(h.continue))));
      await server.register(hapiTracing(tracer, options));
    }
    server.events.on({ name: 'request', channels: 'error' }, (_request, { error }) => onError(error));
    server.route({ method: '*', path: '/{path*}', handler, options: { payload: { parse: false, output: 'stream' } } });
  }
  const { listener } = await hapi(tracer, configure, { options });
  if (!before) return listener;
  return http.createServer((req, res) =>
    Promise.resolve(before(req, res)).then(() => listener.emit('request', req, res)),
  );
}

serverContract(serverIntegration('Hapi 21', contractApp, { hasNodeStreams: true, seesErrors: true }));

describe('Hapi', () => {
  let tracer;
  let events;
  let id;
  let seen;
  const note = (place, result) => {
    seen.push(`${place} ${id()}`);
    return result;
  };
  const echoId = (server) => server.route({ method: '*', path: '/', handler: () => id() });

  beforeEach(() => {
    ({ tracer, events, id } = observed(withFields));
    seen = [];
  });

  it('runs every step inside, for overlapping uploads, even when it is registered last', async () => {
    const points = ['onRequest', 'onPreAuth', 'onCredentials', 'onPostAuth', 'onPreHandler', 'onPostHandler'];
    points.push('onPreResponse', 'onPostResponse');
    const target = await serve(undefined, async (server) => {
      for (const point of points) server.ext(point, (_request, h) => sleep(1).then(() => note(point, h.continue)));
      server.auth.scheme('any', () => ({
        authenticate: (_request, h) => note('authenticate', h.authenticated({ credentials: {} })),
        payload: (_request, h) => note('auth payload', h.continue),
        response: (_request, h) => note('auth response', h.continue),
        options: { payload: true },
      }));
      server.auth.strategy('any', 'any');
      server.events.on('request', () => note('request event'));
      server.events.on('response', () => note('response event'));
      server.ext('onRequest', (request, h) => {
        request.events.once('peek', () => note('peek'));
        return h.continue;
      });
      const options = {
        auth: 'any',
        validate: { payload: (value) => note('validate', value) },
        pre: [() => note('pre', null)],
        response: { schema: (value) => note('validate response', value) },
        handler: (request) => request.log('tag') ?? note('handler', { toJSON: () => note('toJSON', request.payload) }),
      };
      server.route({ method: 'POST', path: '/', options });
      await server.register(hapiTracing(tracer));
    });
    const uploads = ['A', 'B'].map((value) => open(target, as(value, JSON_BODY)));
    for (const { stream } of uploads) stream.write('{"a":');
    await until(() => seen.includes('peek A') && seen.includes('peek B'));
    for (const { stream } of uploads) stream.end('1}');
    for (const upload of uploads) expect((await readResponse(upload)).text).to.equal('{"a":1}');

    const places = [...points, 'authenticate', 'auth payload', 'auth response', 'request event', 'response event'];
    places.push('peek', 'validate', 'pre', 'validate response', 'handler', 'toJSON');
    await until(() => seen.length >= places.length * 2);
    expect(seen).to.have.members(places.flatMap((place) => [`${place} A`, `${place} B`]));
  });

  it('shows a field that authentication sets to the response event', async () => {
    const target = await serve(tracer, (server) => {
      server.ext('onPreAuth', (_request, h) => tracer.set('userId', 'u1') ?? h.continue);
      server.events.on('response', (request) => seen.push(tracer.snapshot(), tracer.of(request)));
      echoId(server);
    });
    await send(target, as('A'));
    await until(() => seen.length === 2);
    expect(seen).to.deep.equal(Array(2).fill({ [ID]: 'A', userId: 'u1' }));
  });

  it("gives trust and seed Hapi's request, with every decoration", async () => {
    const options = { trust: (request) => request.isInside, seed: (request) => ({ [ID]: request.query.id }) };
    const configure = (server) => {
      server.decorate('request', 'isInside', (request) => 'x-inside' in request.headers, { apply: true });
      echoId(server);
    };
    const target = await serve(tracer, configure, { options });
    expect((await send(target, as('A', { headers: { 'x-inside': '1' } }))).text).to.equal('A');
    expect((await send(target, as('A'))).text).to.match(UUID);
    expect((await send(target, { path: '/?id=Q' })).text).to.equal('Q');
  });

  it('gives an injected request its own lifecycle, and leaves the caller with its own', async () => {
    const server = await hapi(tracer, echoId);
    expect((await server.inject(as('A', { url: '/' }))).headers['x-trace-id']).to.equal('A');
    expect([id(), events]).to.deep.equal([undefined, ['+A', '-A']]);
    const injectBoth = async () => {
      expect((await server.inject('/')).result).to.match(UUID);
      expect((await server.inject({ url: '/', headers: tracer.carrier() })).result).to.equal('outer');
      expect(id()).to.equal('outer');
    };
    await tracer.run(injectBoth, { [ID]: 'outer' });
  });

  it('runs the disconnect and response events of an abandoned upload inside', async () => {
    const target = await serve(tracer, (server) => {
      server.ext('onRequest', (request, h) => {
        request.events.on('disconnect', () => note('disconnect'));
        return h.continue;
      });
      server.events.on('response', () => note('response'));
      echoId(server);
    });
    const request = open(target, as('A', JSON_BODY));
    request.stream.write('{');
    await until(() => events.length === 1);
    request.hangUp();
    await until(() => seen.length === 2 && events.length === 2);
    expect(seen).to.have.members(['disconnect A', 'response A']);
  });

  it('covers a request that is refused for load', async () => {
    const settings = { load: { sampleInterval: 1, maxRssBytes: 1 }, operations: { cleanStop: false } };
    const server = await hapi(tracer, (made) => made.events.on('response', () => note('response')), settings);
    afterTest(() => server.stop());
    await until(() => server.load.rss > 1);
    const { statusCode, headers } = await server.inject(as('A', { url: '/' }));
    expect([statusCode, headers['x-trace-id'], ...seen, ...events]).to.deep.equal([503, 'A', 'response A', '+A', '-A']);
  });

  const UPLOAD = `POST / HTTP/1.1\r\nHost: a\r\n${ID}: A\r\nTransfer-Encoding: chunked\r\n\r\n1\r\n{\r\n`;
  const interruptions = {
    'a malformed chunk': { interrupt: (socket) => socket.write('zz\r\n'), status: 400 },
    'half a close': { interrupt: (socket) => socket.end() },
    "Node's request timeout": {
      listener: { connectionsCheckingInterval: 20 },
      interrupt: (_socket, server) => Object.assign(server.listener, { requestTimeout: 1, headersTimeout: 1 }),
      status: 400,
    },
    "the route's timeout": { routes: { timeout: { server: 50 }, payload: { timeout: false } }, status: 503 },
    "the payload's timeout": {
      routes: { payload: { timeout: 20 } },
      // Hapi drains the upload before it answers.
      interrupt: (socket) => sleep(40).then(() => socket.write('0\r\n\r\n')),
      status: 408,
    },
    "the socket's timeout": { routes: { timeout: { socket: 50 }, payload: { timeout: false } } },
    'a reset': { interrupt: (socket) => socket.resetAndDestroy() },
    'a server that stops': { interrupt: (_socket, server) => server.stop({ timeout: 1 }) },
  };
  for (const [name, { interrupt, listener = {}, routes = {}, status }] of Object.entries(interruptions)) {
    it(`ends an upload inside after ${name}`, async () => {
      const configure = (server) => {
        for (const point of ['onPreResponse', 'onPostResponse']) server.ext(point, (_, h) => note(point, h.continue));
        server.events.on('response', () => note('response'));
        echoId(server);
      };
      const server = await hapi(tracer, configure, { listener: http.createServer(listener), routes });
      const connection = await connect(await listen(server.listener));
      connection.socket.write(UPLOAD);
      await until(() => events.length > 0);
      await interrupt?.(connection.socket, server);
      await until(() => seen.at(-1)?.startsWith('onPostResponse') && events.length === 2);
      expect(seen).to.deep.equal([...(status ? ['onPreResponse A'] : []), 'response A', 'onPostResponse A']);
      if (status) await until(() => connection.received.startsWith(`HTTP/1.1 ${status}`));
    });
  }

  const members = { _execute: [undefined, 1], _reply: ['A', 1], _special: ['A', 0] };
  for (const [member, [echoed, words]] of Object.entries(members)) {
    it(`answers in a Hapi without ${member}`, async () => {
      const { tracer, errors, reported } = withSpans();
      const host = withRenamed(member, ['@hapi/hapi'], () => createRequire(import.meta.url)('@hapi/hapi'));
      const target = await serve(tracer, (server) => server.route({ method: 'GET', path: '/', handler: () => 'ok' }), {
        host,
      });
      const { text, headers } = await send(target, as('A'));
      const { status } = await send(target, { path: '/missing' });
      expect([text, status, headers['x-trace-id'], errors.length]).to.deep.equal(['ok', 404, echoed, words]);
      for (const { message } of errors) expect(message).to.include(member);
      await send(target, { method: 'HEAD' });
      await until(() => !echoed || reported.length === 3);
      expect(reported.map(({ name }) => name)).to.deep.equal(echoed ? ['GET /', 'GET', 'HEAD /'] : []);
    });
  }

  it('adds one decoration, and no key to a request', async () => {
    const keysOf = (server) => server.route({ method: 'GET', path: '/', handler: (request) => Object.keys(request) });
    const servers = await Promise.all(tracers().map((tracer) => hapi(tracer, keysOf)));
    await expectAlike(servers, async (server) => (await server.inject('/')).result);
    expect(servers[1].decorations.request.map(String)).to.deep.equal(['Symbol(throughline)']);
  });

  it('still has the address of a client that has left, with spans on', async () => {
    const { tracer, events } = withSpans();
    const target = await serve(tracer, (server) => {
      server.events.on('response', ({ info }) => seen.push(info.remoteAddress));
      echoId(server);
    });
    const request = open(target, JSON_BODY);
    request.stream.write('{');
    await until(() => events.length === 1);
    request.hangUp();
    await until(() => seen.length === 1);
    expect(seen).to.deep.equal(['127.0.0.1']);
  });

  it('serves two tracers', async () => {
    const other = observed();
    const target = await serve(tracer, async (server) => {
      await server.register(hapiTracing(other.tracer, { trust: false, echo: false }));
      server.route({ method: 'GET', path: '/', handler: () => [id(), other.id()] });
    });
    const [first, second] = JSON.parse((await send(target, as('A'))).text);
    expect(first).to.equal('A');
    expect(second).to.match(UUID);
  });

  it('refuses misplaced options, and another major version of Hapi', async () => {
    const messageOf = (server, plugin) => server.register(plugin).catch((error) => error.message);
    const misplaced = { plugin: hapiTracing(tracer), options: { trust: false } };
    expect(await messageOf(Hapi.server(), misplaced)).to.include('pass the options to hapiTracing');
    const old = Object.assign(Hapi.server(), { version: '20.3.0' });
    expect(await messageOf(old, hapiTracing(tracer))).to.match(/throughline requires hapi version 21.* 20\.3\.0/);
  });
});

describe("Hapi's own API", () => {
  const broken = () => new Readable({ read: thrower() });
  const HANDLERS = {
    '/users/{id}': (request) => ({ ...request.params, ...request.query }),
    '/empty': () => null,
    '/cookies': (_request, h) => h.response('ok').state('a', '1').state('b', '2').code(201).message('Made'),
    '/redirect': (_request, h) => h.redirect('/elsewhere'),
    '/etag': (_request, h) => h.response('ok').etag('tag'),
    '/large': () => 'x'.repeat(5000),
    '/stream': () => Readable.from(['a', 'b'], { objectMode: false }),
    '/broken-stream': broken,
    '/boom': thrower(Boom.unauthorized('no', 'Basic')),
    '/error': thrower(),
    '/nothing': () => undefined,
    '/bigint': () => ({ value: 1n }),
    '/bad-header': (_request, h) => h.response('ok').header('a', '1').header('b', 'line\nbreak'),
    '/close': (_request, h) => h.close,
    '/slow': { timeout: { server: 5 }, handler: (request) => once(request.raw.res, 'close') },
    '/payload': { payload: { maxBytes: 20 }, handler: (request) => request.payload },
    '/invalid': { validate: { query: () => Promise.reject(new Error('invalid')) }, handler: () => 'ok' },
  };
  const REQUESTS = [
    ...Object.keys(HANDLERS).map((path) => ({ path: path.replace('{id}', '7?a=1') })),
    ...['{"a":1}', '{"a"', `"${'x'.repeat(30)}"`].map((body) => ({ path: '/payload', ...JSON_BODY, body })),
    ...['/missing', '/takeover', '/users/%zz'].map((path) => ({ path })),
    { path: '/etag', headers: { 'if-none-match': '"tag"' } },
    { path: '/large', headers: { 'accept-encoding': 'gzip' } },
    { path: '/large', headers: { range: 'bytes=1-2' } },
    { path: '/empty', headers: { cookie: 'bad cookie' } },
    { path: '/empty', method: 'OPTIONS', headers: { origin: 'http://a', 'access-control-request-method': 'GET' } },
  ];

  function configure(server) {
    server.ext('onRequest', (request, h) =>
      request.path === '/takeover' ? h.response('taken').takeover() : h.continue,
    );
    for (const [path, route] of Object.entries(HANDLERS)) {
      server.route({ method: '*', path, options: route.handler ? route : { handler: route } });
    }
  }
  const settings = { routes: { cors: true } };

  it('answers alike, traced and untraced, and always with the ID', async () => {
    const targets = await Promise.all(tracers().map((tracer) => serve(tracer, configure, settings)));
    for (const request of REQUESTS) {
      const { failed } = await expectAlike(targets, (target) => responseOf(target, request));
      if (!failed) expect((await send(targets[1], as('A', request))).headers['x-trace-id'], request.path).to.equal('A');
    }
  });

  it('injects alike, traced and untraced', async () => {
    const servers = await Promise.all(tracers().map((tracer) => hapi(tracer, configure, settings)));
    for (const { path, body, ...request } of REQUESTS) {
      await expectAlike(servers, async (server) => {
        const response = await server
          .inject({ url: path, payload: body, ...request })
          .catch(({ message }) => ({ message }));
        const { date: _date, 'x-trace-id': _ours, ...headers } = response.headers ?? {};
        return [response.message, response.statusCode, response.statusMessage, response.payload, headers];
      });
    }
  });

  it('names spans by route, and by the method alone where Hapi answers for itself', async () => {
    const { tracer, reported } = withSpans();
    const target = await serve(tracer, configure, settings);
    const paths = ['/users/7', '/error', '/boom', '/missing', '/takeover', '/users/%zz'];
    for (const request of [...paths.map((path) => ({ path })), REQUESTS.at(-1)]) await send(target, request);
    await until(() => reported.length === 7);
    expect(reported.map(({ name, error }) => (error ? `${name}: ${error.message}` : name))).to.deep.equal([
      'GET /users/{id}',
      'GET /error: boom',
      'GET /boom',
      'GET',
      'GET',
      'GET',
      'OPTIONS',
    ]);
  });

  it('names a span by the route of its own method, and that of HEAD by the route of GET', async () => {
    const { tracer, reported } = withSpans();
    const routes = ['GET', 'POST'].map((method) => ({ method, path: `/${method}/{id}`, handler: () => 'ok' }));
    const server = await hapi(tracer, (own) => own.route(routes));
    await server.inject({ method: 'POST', url: '/POST/1' });
    await server.inject({ method: 'HEAD', url: '/GET/1' });
    await until(() => reported.length === 2);
    expect(reported.map(({ name }) => name)).to.deep.equal(['POST /POST/{id}', 'HEAD /GET/{id}']);
  });

  it('records the status alone of a 500 that is no error', async () => {
    const { tracer, reported } = withSpans();
    const handler = (_request, h) => h.response('no').code(500);
    await (await hapi(tracer, (server) => server.route({ method: 'GET', path: '/', handler }))).inject('/');
    await until(() => reported.length === 1);
    expect(reported[0].error).to.deep.equal({ type: '500', message: 'HTTP 500' });
  });
});
