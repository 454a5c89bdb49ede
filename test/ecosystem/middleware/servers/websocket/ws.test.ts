import { once } from 'node:events';
import { createServer, ServerResponse } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import express from 'express';
import { expressTracing } from 'throughline/express';
import { httpTracing, traceUpgrades } from 'throughline/http';
import { traceWebSockets } from 'throughline/websocket';
import { WebSocket, WebSocketServer } from 'ws';
import { expectAlike, tracers } from '../../../../support/differential.js';
import { connect, listen, send, until } from '../../../../support/network.js';
import { PARENT, TRACEPARENT, withSpans } from '../../../../support/spans.js';
import { ID, observed, UUID } from '../../../../support/tracing.js';
import { expectSteadyHeap } from '../../../support/long-connection.js';
import { WS_MODES, wsClient } from '../../../support/ws.js';

const as = (value, more = {}) => ({ headers: { [ID]: value }, ...more });

describe('ws', () => {
  let tracer;
  let events;
  let id;
  let seen;
  const note = (place) => () => void seen.push(`${place} ${id()}`);
  async function start(wsOptions = {}, options = {}, http = undefined) {
    const target = await WS_MODES.server(wsOptions, http);
    traceWebSockets(tracer, target.wss, options);
    return target;
  }
  async function opened(target, options) {
    const client = wsClient(target, options);
    await client.response;
    return client;
  }

  beforeEach(() => {
    ({ tracer, events, id } = observed());
    seen = [];
  });

  for (const [mode, serve] of Object.entries(WS_MODES)) {
    for (const perMessageDeflate of [false, { threshold: 0, concurrencyLimit: 1 }]) {
      it(`keeps connections apart with ${mode}, ${perMessageDeflate ? 'compressed' : 'plain'}`, async () => {
        const target = await serve({ perMessageDeflate });
        const wrong = [];
        let checked = 0;
        target.wss.on('connection', (ws, req) => {
          const own = req.headers['x-trace-id'];
          const check = (place) => () => {
            checked++;
            if (id() !== own || tracer.of(ws)[ID] !== own) wrong.push(`${place} of ${own} saw ${id()}`);
          };
          check('connection')();
          for (const event of ['message', 'ping', 'pong', 'close']) ws.on(event, check(event));
          ws.on('message', (data) => ws.send(data, check('sent')));
          ws.ping(check('pinged'));
        });
        traceWebSockets(tracer, target.wss);
        const talk = async (value) => {
          const { ws, received } = await opened(target, as(value, { perMessageDeflate }));
          ws.ping();
          for (let count = 0; count < 5; count++) ws.send(value.repeat(500));
          await until(() => received.length === 5);
          ws.close();
        };
        await Promise.all([...'ABCDEFGHIJKLMNOP'].map(talk));
        await until(() => events.length === 32);
        expect([wrong, checked, new Set(events).size]).to.deep.equal([[], 16 * 15, 32]);
      });
    }
  }

  it("gives a connection's events its own values when a request causes them, beside Express", async () => {
    const app = express().use(expressTracing(tracer));
    const target = await start({}, { checkContext: true }, createServer(app));
    app.get('/', (_req, res) => {
      const [ws] = target.wss.clients;
      ws.emit('custom');
      ws.send('bye', () => {
        ws.terminate();
        res.send(id());
      });
    });
    target.wss.on('connection', (ws) => ws.on('custom', note('custom')).on('close', note('close')));
    await opened(target, as('socket'));
    expect((await send(target, as('request'))).text).to.equal('request');
    await until(() => events.length === 4);
    expect(seen).to.deep.equal(['custom socket', 'close socket']);
  });

  it('runs the error of a broken frame inside, and ends after the close listeners', async () => {
    const target = await start({ maxPayload: 4 });
    target.wss.on('connection', (ws) => {
      ws.on('error', note('error')).on('close', () => seen.push(`close ${events}`));
    });
    (await opened(target, as('A'))).ws.send('too long');
    await until(() => events.length === 2);
    expect(seen).to.deep.equal(['error A', 'close +A']);
  });

  it('does not take the values of an earlier request on the same socket', async () => {
    const handler = httpTracing(tracer, (_req, res) => res.end('ok'));
    const target = await start({}, {}, createServer(handler));
    target.wss.on('connection', () => seen.push(id()));
    const { socket } = await connect(target);
    socket.write('GET / HTTP/1.1\r\nHost: a\r\nX-Trace-ID: first\r\n\r\n');
    await once(socket, 'data');
    await opened(target, { createConnection: () => socket });
    expect(seen).to.match(UUID);
  });

  it('goes on in the lifecycle that HTTP middleware gave the upgrade request', async () => {
    const wss = new WebSocketServer({ noServer: true });
    traceWebSockets(tracer, wss);
    const route = httpTracing(tracer, (req) => {
      seen.push(id());
      wss.handleUpgrade(req, req.socket, Buffer.alloc(0), (ws) => ws.on('close', () => seen.push(id())));
    });
    const target = await listen(createServer().on('upgrade', (req) => route(req, new ServerResponse(req))));
    const { ws, response } = await opened(target);
    ws.close();
    await until(() => seen.length === 2 && events.length === 2);
    const value = (await response).headers['x-trace-id'];
    expect([seen, events]).to.deep.equal([
      [value, value],
      [`+${value}`, `-${value}`],
    ]);
  });

  for (const verdict of [true, false]) {
    it(`shares one lifecycle, span and echo with traceUpgrades when verifyClient says ${verdict}`, async () => {
      let reported;
      ({ tracer, events, id, reported } = withSpans());
      const target = await start({ path: '/feed', verifyClient: (_info, done) => setImmediate(done, verdict) });
      traceUpgrades(tracer, target.server, { trust: false });
      target.server.prependListener('upgrade', () => seen.push(id()));
      target.wss.on('connection', (ws) => ws.on('close', () => seen.push(`${events}`)));
      const { ws, response } = wsClient(target, as('claimed', { path: '/feed' }));
      const { statusCode, headers } = await response;
      const value = headers['x-trace-id'];
      ws.terminate();
      await until(() => events.length === 2);
      expect(value).to.match(UUID);
      expect([seen, events]).to.deep.equal([verdict ? [value, `+${value}`] : [value], [`+${value}`, `-${value}`]]);
      expect(reported.map(({ name, attributes }) => [name, attributes['http.response.status_code']])).to.deep.equal([
        ['GET /feed', statusCode],
      ]);
    });
  }

  it('traces a server whose options it cannot see, and names the span by the method', async () => {
    let reported;
    ({ tracer, reported } = withSpans());
    const inner = new WebSocketServer({ noServer: true, path: '/' });
    const wss = { emit() {}, shouldHandle() {}, handleUpgrade: (...args) => inner.handleUpgrade(...args) };
    traceWebSockets(tracer, wss);
    const http = createServer().on('upgrade', (...args) => wss.handleUpgrade(...args, () => {}));
    const { headers } = await wsClient(await listen(http), as('A')).response;
    expect([headers['x-trace-id'], reported.map(({ name }) => name)]).to.deep.equal(['A', ['GET']]);
  });

  it("runs verifyClient inside, and the server's events too when they come from elsewhere", async () => {
    const elsewhere = (task) => setImmediate(() => tracer.run(task, { [ID]: 'other' }));
    const verifyClient = (_info, done) => {
      note('verify')();
      elsewhere(() => done(true));
    };
    const wss = new WebSocketServer({ noServer: true, verifyClient });
    wss.on('headers', note('headers')).on('connection', note('connection'));
    traceWebSockets(tracer, wss);
    const http = createServer().on('upgrade', (req, socket, head) =>
      wss.handleUpgrade(req, socket, head, (ws) => {
        note('upgraded')();
        elsewhere(() => wss.emit('connection', ws, req));
      }),
    );
    await opened(await listen(http), as('A'));
    await until(() => seen.length === 4);
    expect(seen).to.deep.equal(['verify A', 'headers A', 'upgraded A', 'connection A']);
  });

  const refusals = {
    'by verifyClient': [{ verifyClient: () => false }, 401],
    'by verifyClient, later': [{ verifyClient: (_info, done) => setImmediate(done, false, 403) }, 403],
    'for its path': [{ path: '/elsewhere' }, 400],
  };
  for (const [how, [wsOptions, status]] of Object.entries(refusals)) {
    it(`echoes, records the status and ends once when a handshake is refused ${how}`, async () => {
      let reported;
      ({ tracer, events, reported } = withSpans());
      const { statusCode, headers } = await wsClient(await start(wsOptions), as('A')).response;
      await until(() => events.length === 2);
      expect([statusCode, headers['x-trace-id'], events]).to.deep.equal([status, 'A', ['+A', '-A']]);
      expect(reported.map(({ name, attributes }) => [name, attributes['http.response.status_code']])).to.deep.equal([
        ['GET', status],
      ]);
    });
  }

  it('does not echo on a refusal when echo is false', async () => {
    const { response } = wsClient(await start({ verifyClient: () => false }, { echo: false }));
    expect((await response).headers).to.not.have.property('x-trace-id');
  });

  it('ends once when the client leaves during verifyClient', async () => {
    let answer;
    const verifyClient = (_info, done) => {
      answer = done;
    };
    const target = await start({ verifyClient });
    const { ws, closed } = wsClient(target, as('A'));
    await until(() => answer);
    ws.terminate();
    await closed;
    answer(true);
    await until(() => events.length === 2);
    expect(events).to.deep.equal(['+A', '-A']);
  });

  it("leaves the echo to a 'headers' listener that writes it", async () => {
    const target = await start();
    target.wss.on('headers', (lines) => lines.push('x-trace-id: mine'));
    expect((await wsClient(target).response).headers['x-trace-id']).to.equal('mine');
  });

  it("calls back a pong in the sender's context, and passes on the server's other events", async () => {
    const target = await start({ path: '/', perMessageDeflate: { threshold: 0 } });
    target.wss.on('custom', note('custom')).on('connection', (ws, req) => {
      ws.send('compressed first');
      tracer.run(() => ws.pong(note('pong')), { [ID]: 'sender' });
      tracer.detach(() => target.wss.emit('custom', ws, req));
    });
    await opened(target, as('A', { perMessageDeflate: true }));
    await until(() => seen.length === 2);
    expect(seen).to.deep.equal(['custom undefined', 'pong sender']);
  });

  it('ends the span with the connection handler, as upgraded', async () => {
    let reported;
    ({ tracer, reported } = withSpans());
    const wss = new WebSocketServer({ noServer: true });
    traceWebSockets(tracer, wss);
    const http = createServer().on('upgrade', (...args) => {
      wss.handleUpgrade(...args, () => seen.push(reported.length));
      seen.push(reported.length);
    });
    await opened(await listen(http));
    expect(seen).to.deep.equal([0, 1]);
  });

  it('takes a seed from the query', async () => {
    const seed = (req) => ({ [ID]: new URL(req.url, 'ws://any').searchParams.get('trace') });
    const { response } = wsClient(await start({}, { seed }), { path: '/?trace=A' });
    expect((await response).headers['x-trace-id']).to.equal('A');
  });

  it('installs once per tracer, and the first options stand', async () => {
    const target = await start();
    traceWebSockets(tracer, target.wss, { trust: false });
    const other = observed();
    traceWebSockets(other.tracer, target.wss);
    target.wss.on('connection', (ws) => ws.on('message', () => seen.push(id(), other.id())));
    const { ws, response } = await opened(target, as('A'));
    ws.send('');
    ws.close();
    await until(() => events.length === 2);
    expect([(await response).headers['x-trace-id'], seen, events]).to.deep.equal(['A', ['A', 'A'], ['+A', '-A']]);
  });

  it('refuses what is no such server', () => {
    for (const server of [createServer(), undefined, { of() {}, sockets: {} }]) {
      expect(() => traceWebSockets(tracer, server)).to.throw(TypeError, /WebSocketServer.*socket\.io 4\.6 or later/);
    }
  });

  it('lets the upgrade request go while the connection lasts', async () => {
    ({ tracer } = withSpans());
    const target = await start();
    let reference;
    target.wss.on('connection', (_ws, req) => {
      reference = new WeakRef(req);
    });
    await opened(target);
    await until(async () => {
      await nextTurn();
      globalThis.gc();
      return reference.deref() === undefined;
    });
  });

  it("reports the handshake's span, and those of messages, while the connection is open", async () => {
    const tracing = withSpans();
    const { spans, shape, reported } = tracing;
    ({ tracer } = tracing);
    const target = await start({ path: '/feed' });
    target.wss.on('connection', (ws) => {
      spans.span('greet', () => {});
      ws.on('message', () => spans.span('message', () => {}));
    });
    const { ws } = await opened(target, { path: '/feed?token=secret', headers: { traceparent: TRACEPARENT } });
    ws.send('');
    await until(() => reported.length === 3);
    expect(shape()).to.deep.equal(['GET /feed>greet', `${PARENT}>GET /feed`, 'GET /feed>message']);
    expect(reported[1]).to.include({ kind: 'server', error: undefined });
    expect(reported[1].attributes).to.include({ 'http.response.status_code': 101, 'url.path': '/feed' });
  });

  it('holds no growing state over many messages', () =>
    expectSteadyHeap(async (own, onMessage) => {
      tracer = own;
      const target = await start();
      target.wss.on('connection', (ws) => ws.on('message', onMessage));
      const { ws } = await opened(target);
      return () => ws.send('');
    }));

  describe('traced against untraced', () => {
    class Subclass extends WebSocket {}
    const SETTINGS = {
      plain: {},
      compressed: { perMessageDeflate: true },
      'with a subprotocol and a class': { handleProtocols: (offered) => [...offered].at(-1), WebSocket: Subclass },
      'refused with a text and headers': {
        verifyClient: (_info, done) => done(false, 429, 'Zoë\r\n\r\nHTTP/1.1 200 OK', { 'Retry-After': '1' }),
      },
    };
    for (const [name, settings] of Object.entries(SETTINGS)) {
      it(`behaves alike: ${name}`, async () => {
        const outcome = await expectAlike(tracers(), async (tracer) => {
          const target = await WS_MODES.server(settings);
          if (tracer) traceWebSockets(tracer, target.wss);
          const log = [Object.keys(target.wss), target.wss.eventNames()];
          target.wss.on('connection', function (ws) {
            log.push(this === target.wss, Object.keys(ws), ws.eventNames(), ws.constructor.name, ws.emit('unheard'));
            ws.once('message', (data, isBinary) => log.push(data, isBinary));
            ws.addEventListener('message', ({ data }) => ws.send(data, { binary: true }, (...args) => log.push(args)));
            ws.on('close', (...args) => ws.send('late', (error) => log.push(args, error.message, 'done')));
          });
          const { ws, response, received, closed } = wsClient(target, { protocols: ['a', 'b'] });
          const res = await response;
          const { 'x-trace-id': _ours, 'sec-websocket-accept': _random, ...headers } = res.headers;
          if (res.statusCode !== 101) return [res.statusCode, headers, String(Buffer.concat(await res.toArray()))];
          for (const message of ['Zoë', Buffer.alloc(5000, 'x')]) ws.send(message);
          await until(() => received.length === 2 && log.length === 11);
          ws.close(4000, 'bye');
          await until(() => log.includes('done'));
          return [headers, received, await closed, log];
        });
        expect(outcome).to.have.length.above(2);
      });
    }
  });
});
