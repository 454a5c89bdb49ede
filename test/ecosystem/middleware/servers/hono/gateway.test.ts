import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { honoTracing } from 'throughline/hono';
import { httpTracing } from 'throughline/http';
import { webTracing } from 'throughline/web';
import { expectAlike, responseOf, tracers } from '../../../../support/differential.js';
import { listen, open, readResponse, recordingServer, send } from '../../../../support/network.js';
import { ID, observed, UUID, withFields } from '../../../../support/tracing.js';
import { honos } from '../../../support/honos.js';
import { hosts, nodeListener } from '../../../support/web-hosts.js';

const FORWARD = { forward: true };
const CLAIMS = { 'x-tenant-id': 'claimed', baggage: 'experiment=claimed' };

function sendChunked(target, options) {
  const request = open(target, { method: 'POST', ...options });
  request.stream.write('se');
  request.stream.end('nt');
  return readResponse(request);
}

const replacing = (copy) => (c, next) => {
  c.req.raw = copy(c.req.raw);
  return next();
};

for (const { name: version, Hono, bodyLimit, cors, proxy } of honos) {
  const MIDDLEWARE = {
    bodyLimit: bodyLimit({ maxSize: 100 }),
    'a clone': replacing((raw) => raw.clone()),
    'a new Request': replacing(({ url, method, headers }) => new Request(url, { method, headers })),
    'a look at the body': replacing((raw) => raw.body && raw),
  };
  const mounts = [
    ...hosts.flatMap(({ name, serve }) => [
      [name, (_tracer, app) => serve(app(FORWARD).fetch), name],
      [`${name}, inside webTracing`, (tracer, app) => serve(webTracing(tracer, app().fetch, FORWARD)), name],
    ]),
  ];
  if (hosts.length > 1) {
    const inside = (tracer, app) => listen(httpTracing(tracer, nodeListener(app().fetch), FORWARD));
    mounts.push(['@hono/node-server, inside httpTracing', inside, '']);
  }

  for (const [where, serve, host] of mounts) {
    describe(`forward with ${version} on ${where}`, () => {
      for (const [what, middleware] of Object.entries(MIDDLEWARE)) {
        // Node's own Request cannot copy @hono/node-server's, traced or not.
        if (what === 'bodyLimit' && host.includes("Node's own")) continue;

        it(`follows a field that is set after ${what}, in the request and in its later copies`, async () => {
          const { tracer, errors } = observed(withFields);
          const handler = (c) => {
            tracer.set('tenant', c.req.query('as'));
            tracer.set('experiment', undefined);
            const views = [c.req.raw.headers, c.req.raw.clone().headers];
            return c.json(views.map((headers) => [headers.get('x-tenant-id'), headers.get('baggage')]));
          };
          const app = (options) => new Hono().use(honoTracing(tracer, options), middleware).post('/', handler);
          const target = await serve(tracer, app);
          const ask = async (as) =>
            JSON.parse((await sendChunked(target, { path: `/?as=${as}`, headers: CLAIMS })).text);
          const expected = (as) => Array(2).fill([as, null]);
          expect(await Promise.all([...'abc'].map(ask))).to.deep.equal([...'abc'].map(expected));
          expect(errors).to.deep.equal([]);
        });
      }
    });
  }

  for (const { name, serve } of hosts) {
    describe(`a gateway of ${version} on ${name}`, () => {
      const tracedApp = (tracer, options) => (tracer ? new Hono().use(honoTracing(tracer, options)) : new Hono());
      const backendWith = (status) =>
        recordingServer((_req, res) => {
          res.statusCode = status;
          res.setHeader(ID, 'theirs').setHeader('set-cookie', ['a=1', 'b=2']).setHeader('content-type', 'text/html');
          res.end(status === 204 ? undefined : 'ok');
        });
      const buffered = (headersOf) => async (url) => {
        const response = await fetch(url);
        return new Response(await response.text(), { headers: headersOf(response.headers) });
      };
      const WAYS = {
        'proxy()': [proxy],
        'proxy() and a 204': [proxy, 204],
        'proxy() behind cors': [proxy, 200, cors()],
        'fetch behind cors': [fetch, 200, cors()],
        'a text with the Headers of a fetch': [buffered((headers) => headers)],
        'a text with a record of them': [buffered(Object.fromEntries)],
      };
      for (const [what, [pass, status = 200, ...middleware]] of Object.entries(WAYS)) {
        it(`echoes its own ID, and else answers as it does untraced, with ${what}`, async () => {
          const { url } = await backendWith(status);
          const targets = [];
          for (const tracer of tracers()) {
            targets.push(await serve(tracedApp(tracer).get('/', ...middleware, () => pass(url)).fetch));
          }
          for (const method of ['GET', 'HEAD']) {
            await expectAlike(targets, (target) => responseOf(target, { method }));
            const { headers } = await send(targets[1], { method, headers: { [ID]: 'A' } });
            expect(headers['x-trace-id']).to.equal('A');
          }
        });
      }

      it('keeps an ID that the handler sets with c.header', async () => {
        const app = tracedApp(observed().tracer).get('/', (c) => c.header(ID, 'own') ?? c.text('ok'));
        expect((await send(await serve(app.fetch))).headers['x-trace-id']).to.equal('own');
      });

      if (name.includes("Node's own")) return;
      it('gives client, gateway and backend one ID and the real tenant, as in the docs', async () => {
        const { tracer, errors } = observed(withFields);
        const backend = await backendWith(200);
        const app = tracedApp(tracer, { forward: true, trust: false })
          .use(bodyLimit({ maxSize: 1_000_000 }))
          .use(async (c, next) => {
            tracer.set('tenant', await sleep(2, c.req.header('Authorization')));
            await next();
          })
          .all('*', (c) => proxy(`${backend.url}${c.req.path}`, { raw: c.req.raw }));
        const target = await serve(app.fetch);
        const ask = async (user) => {
          const sent = { path: `/${user}`, headers: { ...CLAIMS, [ID]: 'spoofed', authorization: user } };
          const value = (await sendChunked(target, sent)).headers['x-trace-id'];
          const { headers, body } = backend.requests.find(({ url }) => url === sent.path);
          expect(value).to.match(UUID);
          expect([headers['x-trace-id'], headers['x-tenant-id'], body]).to.deep.equal([value, user, 'sent']);
        };
        await Promise.all([...'abcdefgh'].map(ask));
        expect(errors).to.deep.equal([]);
      });
    });
  }
}
