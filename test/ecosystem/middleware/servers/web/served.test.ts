import { once } from 'node:events';
import { openAsBlob } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { createAdaptorServer, upgradeWebSocket } from '@hono/node-server';
import { expect } from 'chai';
import { Hono } from 'hono';
import { honoTracing } from 'throughline/hono';
import { httpTracing } from 'throughline/http';
import { webTracing } from 'throughline/web';
import { WebSocket, WebSocketServer } from 'ws';
import { expectAlike, responseOf, tracers } from '../../../../support/differential.js';
import { afterTest, listen, open, recordingServer, send, until } from '../../../../support/network.js';
import { withSpans } from '../../../../support/spans.js';
import { ID, observed, thrower, UUID } from '../../../../support/tracing.js';
import { bytes, hosts, lazyStream, nodeListener, silenceErrors } from '../../../support/web-hosts.js';

const { Bun, Deno } = globalThis;
const as = (value, more = {}) => ({ headers: { [ID]: value }, ...more });
const FILE = fileURLToPath(new URL('../../../package.json', import.meta.url));
const SIZED = { 'content-length': '2', 'content-type': 'text/plain' };
const COOKIES = ['a=1; Expires=Thu, 01 Jan 2099 00:00:00 GMT', 'b=2'].map((cookie) => ['set-cookie', cookie]);

async function* slowly(...chunks) {
  for (const chunk of chunks) yield await sleep(5, chunk);
}
const rewrapped = (response) => new Response(response.body, response);

const RESPONSES = {
  'a text': () => new Response('Zoë'),
  'a late text': () => sleep(1).then(() => new Response('late')),
  'a large text': () => new Response('x'.repeat(2_000_000)),
  'an empty text': () => new Response(''),
  JSON: () => Response.json({ a: 1 }, { status: 201 }),
  bytes: () => new Response(bytes('abc')),
  'a Blob': () => new Response(new Blob(['abc'], { type: 'image/png' })),
  'a file': async () => new Response(Bun?.file(FILE) ?? (await openAsBlob(FILE))),
  'a form': () => new Response(new URLSearchParams({ a: '1' })),
  'a text that a middleware has copied': async () => rewrapped(new Response('copied')),
  'repeated cookies': () => new Response('ok', { headers: [...COOKIES, ['content-type', 'text/html']] }),
  'repeated cookies and no body': () => new Response(null, { headers: COOKIES }),
  'repeated cookies on a stream': () => new Response(lazyStream(slowly('a')), { headers: COOKIES }),
  'a 204': () => new Response(null, { status: 204 }),
  'a 304 with a status text': () => new Response(null, { status: 304, statusText: 'Same', headers: { etag: '"a"' } }),
  'a redirect': () => Response.redirect('http://shop.test/', 307),
  'a stream': () => new Response(lazyStream(slowly('a', 'b'))),
  'a stream of known length': () => new Response(lazyStream(slowly('a', 'b')), { headers: SIZED }),
  'a thrown error': thrower(),
};

for (const { name, serve, seesSocket } of hosts) {
  describe(`webTracing on ${name}`, () => {
    silenceErrors();

    async function expectAlikeWith(handler) {
      const start = (tracer) => serve(tracer ? webTracing(tracer, handler) : handler);
      const targets = [];
      for (const tracer of tracers()) targets.push(await start(tracer));
      for (const method of ['GET', 'HEAD']) await expectAlike(targets, (target) => responseOf(target, { method }));
      return targets;
    }

    for (const [what, handler] of Object.entries(RESPONSES)) {
      it(`answers as it does untraced, and echoes, with ${what}`, async () => {
        const [, traced] = await expectAlikeWith(handler);
        const hasEcho = seesSocket || what !== 'a thrown error';
        expect((await send(traced, as('A'))).headers['x-trace-id']).to.equal(hasEcho ? 'A' : undefined);
      });
    }

    it('keeps the Content-Length of a text and of JSON', async () => {
      for (const respond of [() => new Response('"ab"'), async () => Response.json('ab')]) {
        const { headers } = await send(await serve(webTracing(observed().tracer, respond)));
        expect([headers['content-length'], headers['transfer-encoding']]).to.deep.equal(['4', undefined]);
      }
    });

    it("passes on a fetch result, with our ID in place of the other server's", async () => {
      const headers = [...COOKIES, [ID, 'theirs'], ...Object.entries(SIZED)];
      const upstream = await listen((_req, res) => res.writeHead(202, headers.flat()).end('ok'));
      const [, traced] = await expectAlikeWith(() => fetch(upstream.url));
      const { headers: got, text } = await send(traced, as('A'));
      expect([got['x-trace-id'], got['set-cookie'].length, text]).to.deep.equal(['A', 2, 'ok']);
    });

    it('keeps a header that the handler has set itself', async () => {
      const handler = () => new Response('ok', { headers: { [ID]: 'own' } });
      expect((await send(await serve(webTracing(observed().tracer, handler)))).headers['x-trace-id']).to.equal('own');
    });

    it('gives each request its own ID on a response, or on headers, that they share', async () => {
      let shared;
      const headers = new Headers({ 'content-type': 'text/plain' });
      const handlers = [() => (shared ??= new Response(null, { status: 204 })), () => new Response('ok', { headers })];
      for (const handler of handlers) {
        const target = await serve(webTracing(observed().tracer, () => sleep(2).then(handler)));
        const responses = await Promise.all([...'ABC'].map((value) => send(target, as(value))));
        expect(responses.map((response) => response.headers['x-trace-id'])).to.deep.equal([...'ABC']);
      }
      expect([shared.headers.get(ID), headers.get(ID)]).to.deep.equal([null, null]);
    });

    it('sends a shared text as often as the server does untraced', async () => {
      const statuses = async (tracer) => {
        let shared;
        const handler = () => (shared ??= new Response('same'));
        const target = await serve(tracer ? webTracing(tracer, handler) : handler);
        return [await responseOf(target), (await responseOf(target)).text === 'same'];
      };
      await expectAlike(tracers(), statuses);
    });

    it('stops pulling for a client that does not read, and cancels inside when it leaves', async () => {
      const { tracer, id, events, reported } = withSpans();
      const seen = [];
      let cancelledIn;
      async function* endless() {
        while (seen.push(id()) < 1000) yield Buffer.alloc(1_000_000);
      }
      const cancel = () => {
        cancelledIn = id();
      };
      const target = await serve(webTracing(tracer, () => new Response(lazyStream(endless(), { cancel }))));
      const request = open(target, as('A'));
      request.stream.end();
      await request.head;
      await sleep(100);
      expect([seen.length < 100, events]).to.deep.equal([true, ['+A']]);
      request.hangUp();
      await until(() => cancelledIn && events.length === 2);
      expect([...new Set(seen), cancelledIn, reported[0].error.type]).to.deep.equal(['A', 'A', 'aborted']);
    });

    it('cancels inside a body that comes after the client has left', async () => {
      const { tracer, id, events } = observed();
      let cancelledIn;
      const cancel = () => {
        cancelledIn = id();
      };
      async function handler({ signal }) {
        await until(() => signal.aborted);
        return new Response(lazyStream(slowly(...'a'.repeat(500)), { cancel }));
      }
      const request = open(await serve(webTracing(tracer, handler)), as('A'));
      request.stream.end();
      await until(() => events.length === 1);
      request.hangUp();
      await until(() => cancelledIn && events.length === 2);
      expect([cancelledIn, ...events]).to.deep.equal(['A', '+A', '-A']);
    });

    it('records the error of a body that breaks', async () => {
      const { tracer, reported } = withSpans();
      async function* breaking() {
        yield* slowly('a', 'b');
        throw new Error('broke');
      }
      await responseOf(await serve(webTracing(tracer, () => new Response(lazyStream(breaking())))));
      await until(() => reported.length === 1);
      expect(reported[0].error.message).to.equal('broke');
    });

    it('lets a proxy pass on the request with forward, body included', async () => {
      const { tracer } = observed();
      const backend = await recordingServer();
      const proxy = async (request) => {
        // Once undici 7 is loaded, as it is by other tests here, Node 20's fetch refuses a Content-Length.
        const headers = [...request.headers].filter(([name]) => name !== 'content-length');
        return fetch(backend.url, { method: request.method, headers, body: await request.text() });
      };
      const target = await serve(webTracing(tracer, proxy, { forward: true, trust: false }));
      const { headers } = await send(target, as('spoofed', { method: 'POST', body: 'sent' }));
      expect(headers['x-trace-id']).to.match(UUID);
      expect([...backend.seen(), backend.requests[0].body]).to.deep.equal([headers['x-trace-id'], 'sent']);
    });
  });
}

describe('webTracing and WebSockets', () => {
  /** Each runtime's own way to upgrade. The socket sends the ID that the handler saw. */
  function serveUpgrades({ tracer, id }, options) {
    const [{ serve }] = hosts;
    if (Bun) {
      const upgrade = (request, server) => void server.upgrade(request, { data: id() });
      return serve(webTracing(tracer, upgrade, options), {
        websocket: { open: (ws) => ws.send(ws.data), message() {} },
      });
    }
    if (Deno) {
      const upgrade = (request) => {
        const [{ socket, response }, value] = [Deno.upgradeWebSocket(request), id()];
        socket.onopen = () => socket.send(value);
        return response;
      };
      return serve(webTracing(tracer, upgrade, options));
    }
    const events = (_c, value = id()) => ({ onOpen: (_event, ws) => ws.send(value) });
    const { fetch } = new Hono().use(honoTracing(tracer, options)).get('/', upgradeWebSocket(events));
    const websocket = { server: new WebSocketServer({ noServer: true }) };
    return listen(createAdaptorServer({ fetch, websocket, overrideGlobalObjects: false }));
  }

  for (const forward of [false, true]) {
    it(`lets an upgrade through, and ends with the handshake, with forward ${forward}`, async () => {
      const tracing = withSpans();
      const { port } = await serveUpgrades(tracing, { forward });
      const client = new WebSocket(`ws://127.0.0.1:${port}/`, as('A'));
      afterTest(() => client.terminate());
      expect(String((await once(client, 'message'))[0])).to.equal('A');
      await until(() => tracing.events.length === 2);
      const [{ error, attributes }] = tracing.reported;
      expect([error, tracing.errors]).to.deep.equal([undefined, []]);
      if (Bun || Deno) expect(attributes['http.response.status_code']).to.equal(101);
    });
  }
});

if (!Bun && !Deno) {
  describe('web handlers inside httpTracing', () => {
    it("share its lifecycle and options, and give its span Hono's route", async () => {
      const { tracer, id, events, reported, errors } = withSpans();
      async function* chunks() {
        yield id();
      }
      const app = new Hono().use(honoTracing(tracer)).get('/users/:id', (c) => c.body(lazyStream(chunks())));
      const listener = nodeListener(webTracing(tracer, app.fetch));
      const target = await listen(httpTracing(tracer, listener, { echo: false, checkContext: true }));
      const { text, headers } = await send(target, { path: '/users/7' });
      await until(() => events.length === 2);
      expect([events, headers['x-trace-id'], errors]).to.deep.equal([[`+${text}`, `-${text}`], undefined, []]);
      expect(reported.map(({ name }) => name)).to.deep.equal(['GET /users/:id']);
    });
  });
}
