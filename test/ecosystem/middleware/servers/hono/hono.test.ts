import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { honoTracing } from 'throughline/hono';
import { webTracing } from 'throughline/web';
import { expectAlike, responseOf, tracers } from '../../../../support/differential.js';
import { open, send, until } from '../../../../support/network.js';
import { withSpans } from '../../../../support/spans.js';
import { ID, observed, thrower } from '../../../../support/tracing.js';
import { honos } from '../../../support/honos.js';
import { hosts, lazyStream, silenceErrors } from '../../../support/web-hosts.js';

const as = (value, more = {}) => ({ headers: { [ID]: value }, ...more });
const ok = (c) => c.text('ok');
const pass = (_c, next) => next();
const refuse = (c, _next) => c.text('no', 401);

/** Applications, each with the requests to compare. */
function applications({ compress, cors, etag, HTTPException, setCookie, stream, streamSSE }) {
  const lateHeader = async (c, next) => {
    await next();
    c.header('x-late', '1');
  };
  const withCookies = (c) => {
    for (const name of 'ab') setCookie(c, name, '1');
    return c.json({});
  };
  const twice = (write) => async (out) => {
    for (const text of 'ab') await out.sleep(5).then(() => write(out, text));
  };
  const [events, texts] = [twice((out, data) => out.writeSSE({ data })), twice((out, text) => out.write(text))];
  const preflight = { method: 'OPTIONS', headers: { origin: 'http://a.test', 'access-control-request-method': 'PUT' } };
  return {
    'c.text': [(app) => app.get('/', ok), { method: 'HEAD' }, { path: '/missing' }],
    'c.json': [(app) => app.get('/', (c) => c.json({ a: 'é' }, 201)), { method: 'HEAD' }],
    'c.json and c.text taken off the context': [(app) => app.get('/', ({ json, text }) => text('a') && json('b'))],
    'c.html': [(app) => app.get('/', async (c) => c.html('<p>'))],
    'c.redirect': [(app) => app.get('/', (c) => c.redirect('/b'))],
    'Response.redirect': [(app) => app.get('/', () => Response.redirect('http://shop.test/'))],
    'a 204': [(app) => app.get('/', (c) => c.body(null, 204))],
    cookies: [(app) => app.get('/', withCookies)],
    'a header set afterwards': [(app) => app.use(lateHeader).get('/', ok)],
    'a handler that returns nothing': [(app) => app.get('/', () => {})],
    'a middleware that forgets next': [(app) => app.use(async (_c, _next) => {}).get('/', ok)],
    'the default error handler': [(app) => app.get('/', thrower())],
    HTTPException: [(app) => app.get('/', thrower(new HTTPException(403, { message: 'no' })))],
    onError: [(app) => app.get('/', thrower()).onError((error, c) => c.json(error.message, 503))],
    notFound: [(app) => app.notFound((c) => c.json('none', 404))],
    'a notFound that throws': [(app) => app.notFound(thrower())],
    cors: [(app) => app.use(cors()).get('/', ok), preflight],
    etag: [(app) => app.use(etag()).get('/', ok), { headers: { 'if-none-match': '*' } }],
    compress: [
      (app) => app.use(compress()).get('/', (c) => c.json('x'.repeat(5000))),
      { headers: { 'accept-encoding': 'gzip' } },
    ],
    stream: [(app) => app.get('/', (c) => stream(c, texts)), { method: 'HEAD' }],
    streamSSE: [(app) => app.get('/', (c) => streamSSE(c, events))],
  };
}

for (const hono of honos) {
  const { Hono } = hono;
  const tracedApp = (tracer, options) => (tracer ? new Hono().use(honoTracing(tracer, options)) : new Hono());

  for (const { name, serve } of hosts) {
    describe(`${hono.name} on ${name}`, () => {
      silenceErrors();

      for (const [what, [build, ...requests]] of Object.entries(applications(hono))) {
        it(`answers as it does untraced, echoes and ends, with ${what}`, async () => {
          const { tracer, events, errors } = observed();
          const targets = [];
          for (const each of [...tracers(), tracer]) targets.push(await serve(build(tracedApp(each)).fetch));
          for (const request of [{}, ...requests]) await expectAlike(targets, (target) => responseOf(target, request));
          expect((await send(targets.at(-1), as('A'))).headers['x-trace-id']).to.equal('A');
          await until(() => events.length === 2 * (requests.length + 2));
          expect(errors).to.deep.equal([]);
        });
      }

      it('runs an event stream and its onAbort inside, until the client leaves', async () => {
        const { tracer, id, events, reported } = withSpans();
        let abortedIn;
        async function produce(out) {
          out.onAbort(() => {
            abortedIn = id();
          });
          while (!out.aborted) await out.writeSSE({ data: id() }).then(() => out.sleep(2));
        }
        const request = open(await serve(tracedApp(tracer).get('/', (c) => hono.streamSSE(c, produce)).fetch), as('A'));
        request.stream.end();
        const { value } = await (await request.head).body[Symbol.asyncIterator]().next();
        expect([String(value).slice(0, 8), events]).to.deep.equal(['data: A\n', ['+A']]);
        request.hangUp();
        await until(() => abortedIn && events.length === 2);
        expect([abortedIn, reported[0].error]).to.deep.equal(['A', undefined]);
      });

      it("leaves no ID in the cache middleware's store", async () => {
        const stored = new Map();
        const store = {
          match: async (key) => stored.has(String(key)) && new Response(...stored.get(String(key))),
          put: async (key, res) => void stored.set(String(key), [await res.text(), { headers: [...res.headers] }]),
        };
        const before = Object.getOwnPropertyDescriptor(globalThis, 'caches');
        Object.defineProperty(globalThis, 'caches', { value: { open: async () => store }, configurable: true });
        try {
          let calls = 0;
          const app = tracedApp(observed().tracer).use(hono.cache({ cacheName: 'pages', wait: true }));
          const target = await serve(app.get('/', (c) => c.text(`call ${++calls}`)).fetch);
          const responses = [await send(target, as('A')), await send(target, as('B'))];
          expect(responses.map(({ text, headers }) => text + headers['x-trace-id'])).to.eql(['call 1A', 'call 1B']);
        } finally {
          if (before) Object.defineProperty(globalThis, 'caches', before);
          else delete globalThis.caches;
        }
      });
    });
  }

  describe(`${hono.name} through app.request()`, () => {
    silenceErrors();

    const users = () => new Hono().get('/:id', ok);
    const NAMES = {
      'a route': [(app) => app.get('/users/:id{[0-9]+}', ok), '/users/7', '/users/:id{[0-9]+}'],
      'a sub-app': [(app) => app.route('/:tenant/users', users()), '/a/users/7', '/:tenant/users/:id'],
      'a sub-app with onError': [(app) => app.route('/u', users().use(pass).onError(ok)), '/u/7', '/u/:id'],
      'a base path': [(app) => app.basePath('/v1').route('/u', users().basePath('/')), '/v1/u/7', '/v1/u/:id'],
      'the first of two routes': [(app) => app.get('/u/me', ok).get('/u/:id', ok), '/u/me', '/u/me'],
      'a route that passes': [(app) => app.get('/u/me', pass).get('/u/:id', ok), '/u/me', '/u/:id'],
      'a route before a middleware': [(app) => app.get('/a', ok).use('/*', pass), '/a', '/a'],
      'a route that throws': [(app) => app.use(pass).get('/a/:b', thrower()), '/a/1', '/a/:b'],
      'a route that finds nothing': [(app) => app.get('/a/:b', (c) => c.notFound()), '/a/1', '/a/:b'],
      'a catch-all': [(app) => app.use('/a/*', pass).all('*', ok), '/a/b', '/*'],
      'a guard that answers': [(app) => app.use('/u/*', refuse).route('/u', users()), '/u/7', '/u/:id'],
      'a middleware that answers': [(app) => app.use('/files/*', refuse).get('*', ok), '/files/a', '/files/*'],
      'a middleware for all paths': [(app) => app.use(refuse), '/secret', undefined],
      'a guard before a 404': [(app) => app.use('/api/*', pass).get('/api/*', pass), '/api/secret', undefined],
      'a middleware for all paths, by a star': [(app) => app.use('*', refuse), '/secret', undefined],
      'a middleware for one path': [(app) => app.use('/a/:b', refuse), '/a/1', '/a/:b'],
      'a guard before a route that takes next': [
        (app) => app.use('/u/*', refuse).get('/u/:id', refuse),
        '/u/7',
        '/u/:id',
      ],
      'a guard before another guard and a route': [
        (app) => app.use('/u/*', refuse).use('/u/:any', pass).get('/u/*', pass).get('/u/:id', ok),
        '/u/7',
        '/u/:id',
      ],
      'a middleware that forgets to answer': [
        (app) => app.use('/a/*', async (_c, _next) => {}).use(pass),
        '/a/b',
        undefined,
      ],
      'no route': [(app) => app, '/secret', undefined],
    };
    for (const [what, [build, path, route]] of Object.entries(NAMES)) {
      it(`names the span of ${what}, for each tracer and inside webTracing`, async () => {
        const [first, second] = [withSpans(), withSpans()];
        const app = build(tracedApp(first.tracer).use(honoTracing(second.tracer)));
        await (await webTracing(first.tracer, app.fetch)(new Request(`http://shop.test${path}`))).text();
        await until(() => first.reported.length + second.reported.length === 2);
        for (const { name, attributes } of [...first.reported, ...second.reported]) {
          expect([name, attributes['http.route']]).to.deep.equal([route ? `GET ${route}` : 'GET', route]);
        }
      });
    }

    describe('where Hono itself answers after the middleware', () => {
      const APPLICATIONS = {
        'no response': [(app) => app.use(async (_c, _next) => {}).get('/', ok), 'No handler returned a response.'],
        'an onError that throws at first': [
          (app) => {
            let calls = 0;
            return app.get('/', thrower()).onError((error, c) => (++calls < 2 ? thrower(error)() : c.text('no', 500)));
          },
          'boom',
        ],
      };
      for (const [what, [build, message]] of Object.entries(APPLICATIONS)) {
        for (const echo of [true, false]) {
          it(`records ${what}, with echo ${echo}`, async () => {
            const { tracer, reported } = withSpans();
            const { status, headers } = await build(tracedApp(tracer, { echo })).request('/', as('A'));
            await until(() => reported.length === 1);
            expect([status, headers.get(ID), reported[0].error.message]).to.eql([500, echo ? 'A' : null, message]);
          });
        }
      }

      it('passes on a thrown value that is no Error, and ends', async () => {
        const { tracer, events } = observed();
        const app = tracedApp(tracer).get('/', thrower('text'));
        const outcomeOf = async (each) => {
          try {
            return (await each.request('/', as('A'))).status;
          } catch (error) {
            return error;
          }
        };
        expect(await outcomeOf(app)).to.equal(await outcomeOf(new Hono().use(pass).get('/', thrower('text'))));
        await until(() => events.length === 2);
      });
    });

    for (const method of ['json', 'text']) {
      it(`ends with the handler when c.${method} has made the whole body`, async () => {
        const { tracer, events } = observed();
        const app = tracedApp(tracer).get('/', (c) => c[method]('ok'));
        await app.request('/');
        expect(events).to.have.length(2);
      });
    }

    it('lets the switches match a route', async () => {
      const { tracer, spans, reported, events } = withSpans({ exclude: ['GET /health/:kind'] });
      const app = tracedApp(tracer).get('/:a/b', ok);
      app.get('/health/:kind', (c) => spans.span('probe', () => c.text('ok')));
      for (const path of ['/health/live', '/a/b']) await app.request(path);
      await until(() => events.length === 4);
      expect(reported.map(({ name }) => name)).to.deep.equal(['probe', 'GET /:a/b']);
    });

    it('ends without the body being read, and gives tracer.of the context or either request', async () => {
      const { tracer, events } = observed();
      let context;
      const app = tracedApp(tracer).get('/', (c) => {
        context = c;
        return c.json({});
      });
      expect((await app.request('/', as('A'))).headers.get(ID)).to.equal('A');
      await until(() => events.length === 2);
      for (const each of [context, context.req, context.req.raw]) expect(tracer.of(each)).to.eql({ [ID]: 'A' });
    });

    it('follows a stream that is returned after a text was made', async () => {
      const { tracer, id, events } = observed();
      async function* chunks() {
        yield await sleep(5).then(() => `${id()} ${events}`);
      }
      const app = tracedApp(tracer).get('/', (c) => c.json({}) && c.text(lazyStream(chunks())));
      expect(await (await app.request('/', as('A'))).text()).to.equal('A +A');
    });

    it('has one lifecycle when a sub-app mounts it again, after the Request was replaced', async () => {
      const { tracer, id, events } = observed();
      const replace = (c, next) => {
        c.req.raw = new Request(c.req.url);
        return next();
      };
      const inner = tracedApp(tracer, { echo: false }).get('/', (c) => c.text(id()));
      const response = await tracedApp(tracer).use(replace).route('/a', inner).request('/a', as('A'));
      expect([await response.text(), response.headers.get(ID)]).to.deep.equal(['A', 'A']);
      await until(() => events.length === 2);
      expect(events).to.deep.equal(['+A', '-A']);
    });

    for (const method of ['body', 'html', 'json', 'newResponse', 'redirect', 'text']) {
      it(`tells of a c.${method} outside the lifecycle, with checkContext`, async () => {
        const { tracer, errors } = observed();
        const lose = (c) => tracer.detach(() => sleep(1).then(() => c[method]('/a')));
        await tracedApp(tracer, { checkContext: true }).get('/', lose).request('/');
        expect(errors.map(({ kind }) => kind)).to.deep.equal(['lost']);
      });
    }
  });
}
