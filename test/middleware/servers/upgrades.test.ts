import { once } from 'node:events';
import { createServer, ServerResponse } from 'node:http';
import http2 from 'node:http2';
import { expect } from 'chai';
import express from 'express';
import fc from 'fast-check';
import fastify from 'fastify';
import { fastifyTracing } from 'throughline/fastify';
import { httpTracing, traceUpgrades } from 'throughline/http';
import { serverContract } from '../../contracts/servers/index.js';
import { expectAlike, responseOf, tracers } from '../../support/differential.js';
import { afterTest, connect, listen, until } from '../../support/network.js';
import { PARENT, TRACEPARENT, withSpans } from '../../support/spans.js';
import { ID, observed, UUID } from '../../support/tracing.js';
import { ACCEPTED, takeSocket, upgradesIntegration } from '../../support/upgrades.js';

const EVENTS = Object.keys(ACCEPTED);
const ASK = `GET /feed HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: plain\r\n${ID}: A\r\n\r\n`;
const ECHO = `${ID}: A\r\n`;

for (const event of EVENTS) serverContract(upgradesIntegration(event));

describe('traceUpgrades', () => {
  let tracer;
  let events;
  let id;
  let seen;
  const note = (place) => () => void seen.push(`${place} ${id()}`);
  const accept = (event) => (_req, socket) =>
    socket
      .on('end', () => socket.end())
      .resume()
      .write(ACCEPTED[event]);
  async function start(event, listener, options = {}) {
    const server = createServer().on(event, listener);
    return { undo: traceUpgrades(tracer, server, options), ...(await listen(server)) };
  }
  const echoOf = async (target, headers = { [ID]: 'A' }) =>
    (await takeSocket(target, 'upgrade', headers).head).headers['x-trace-id'];
  /** All that a client gets until the server closes. */
  async function bytesFrom(target) {
    const connection = await connect(target);
    connection.socket.write(ASK);
    await once(connection.socket, 'close');
    return connection.received;
  }

  beforeEach(() => {
    ({ tracer, events, id } = observed());
    seen = [];
  });

  for (const event of EVENTS) {
    it(`runs earlier and later ${event} listeners, and the socket's events, in one lifecycle`, async () => {
      const target = await start(event, note('earlier'));
      target.server.prependOnceListener(event, note('first')).on(event, (req, socket) => {
        socket.on('data', note('data')).on('end', note('end'));
        socket.on('close', () => seen.push(`close ${events} ${tracer.of(req)[ID]}`));
        accept(event)(req, socket);
      });
      (await takeSocket(target, event, { [ID]: 'A' }).head).body.end('text');
      await until(() => events.length === 2);
      expect(seen).to.deep.equal(['first A', 'earlier A', 'data A', 'end A', 'close +A A']);
    });

    it(`keeps many open connections apart with ${event}`, async () => {
      const target = await start(event, (req, socket) => {
        socket.on('data', () => socket.end(id())).write(ACCEPTED[event]);
        seen.push(req.headers['x-trace-id'] === id());
      });
      const values = [...'ABCDEFGHIJKL'];
      const heads = await Promise.all(values.map((value) => takeSocket(target, event, { [ID]: value }).head));
      for (const { body } of heads.toReversed()) body.write('who');
      const answers = await Promise.all(heads.map(async ({ body }) => (await body.toArray()).join('')));
      expect([answers, seen]).to.deep.equal([values, values.map(() => true)]);
    });

    it(`reports the span of an accepted ${event} while the connection is open`, async () => {
      const { spans, reported, shape, ...tracing } = withSpans();
      ({ tracer, events } = tracing);
      const target = await start(event, (req, socket) => {
        accept(event)(req, socket);
        spans.current().setAttribute('greeted', true);
        socket.on('data', () => spans.span('data', () => {}));
      });
      const { body, status } = await takeSocket(target, event, { traceparent: TRACEPARENT }).head;
      body.write('text');
      await until(() => reported.length === 2);
      const name = event === 'connect' ? 'CONNECT' : 'GET';
      expect([shape(), events.length]).to.deep.equal([[`${PARENT}>${name}`, `${name}>data`], 1]);
      expect(reported[0]).to.include({ kind: 'server', error: undefined });
      expect(reported[0].attributes).to.include({ 'http.response.status_code': status, greeted: true });
    });

    it(`leaves a server without a listener for ${event} as it is`, async () => {
      const asked = {
        upgrade: { headers: { connection: 'Upgrade', upgrade: 'h2c' } },
        connect: { method: 'CONNECT', path: 'backend.test:443' },
      };
      const outcome = await expectAlike([undefined, tracer], async (own) => {
        const server = createServer((req, res) => res.end(`${req.upgrade} ${id()}`));
        if (own) traceUpgrades(own, server);
        const before = [Object.keys(server), server.eventNames()];
        return [await responseOf(await listen(server), asked[event]), before];
      });
      expect([outcome[0].text ?? outcome[0].failed, events]).to.deep.equal([
        event === 'upgrade' ? 'false undefined' : 'ECONNRESET',
        [],
      ]);
    });
  }

  const endings = {
    'a refusal': [(socket) => socket.end('HTTP/1.1 401 Unauthorized\r\n\r\n'), 401, undefined],
    'a failure': [(socket) => socket.end('HTTP/1.1 502 Bad Gateway\r\n\r\n'), 502, '502'],
    'no answer': [(socket) => socket.destroy(), undefined, 'aborted'],
    'an answer that is no HTTP': [(socket) => socket.end('hello'), undefined, undefined],
  };
  for (const [name, [answer, status, failure]] of Object.entries(endings)) {
    it(`records ${name}, and ends once`, async () => {
      let reported;
      ({ tracer, events, reported } = withSpans());
      await bytesFrom(await start('upgrade', (_req, socket) => answer(socket.resume())));
      await until(() => events.length === 2);
      const recorded = reported.map(({ error, attributes }) => [attributes['http.response.status_code'], error?.type]);
      expect([recorded, events]).to.deep.equal([[[status, failure]], ['+A', '-A']]);
    });
  }

  describe('the echo', () => {
    const HEAD = 'HTTP/1.1 101 Zoë\r\nUpgrade: plain\r\n';
    const BODY = '\r\nHTTP/1.1 200 OK\r\n\r\n\xff\x00';
    const answers = {
      'a whole head': [HEAD + BODY, HEAD + ECHO + BODY],
      'the final head of several': [
        `HTTP/1.1 100 Continue\r\n\r\n${HEAD}${BODY}`,
        `HTTP/1.1 100 Continue\r\n\r\n${HEAD}${ECHO}${BODY}`,
      ],
      'a head with bare line feeds': ['HTTP/1.0 400 No\n\n', `HTTP/1.0 400 No\n${ECHO}\n`],
      'no head that has the header': [`${HEAD}x-TRACE-id: mine\r\n${BODY}`],
      'no other protocol': [`SSH-2.0\r\n${HEAD}${BODY}`],
      'no head above 64 KB': [`${HEAD}Long: ${'x'.repeat(65_536)}\r\n${BODY}`],
    };
    for (const [name, [written, expected = written]] of Object.entries(answers)) {
      it(`is added to ${name}, however that is written`, async () => {
        let chunks;
        const target = await start('upgrade', (_req, socket) => {
          for (const args of chunks.slice(0, -1)) socket.write(...args);
          socket.resume().end(...chunks.at(-1));
        });
        const forms = [
          (bytes) => [bytes],
          (bytes) => [new Uint8Array([0, ...bytes]).subarray(1), () => {}],
          (bytes) => [bytes.toString('latin1'), 'latin1'],
          (bytes) => [bytes.toString('hex'), 'hex', () => {}],
        ];
        // A cut inside the empty line leaves no place for a header.
        const cut = fc.nat(written.length).filter((at) => !written.slice(0, at).endsWith('\n\r'));
        const isRight = async (cuts, form) => {
          const ends = [...cuts.toSorted((a, b) => a - b), written.length];
          chunks = ends.map((end, index) => form(Buffer.from(written.slice(ends[index - 1] ?? 0, end), 'latin1')));
          expect(await bytesFrom(target)).to.equal(expected);
        };
        const property = fc.asyncProperty(fc.array(cut, { maxLength: 4 }), fc.constantFrom(...forms), isRight);
        await fc.assert(property, { seed: 3, numRuns: 20 });
      });
    }

    it('is left out of a head that is cut inside its empty line', async () => {
      const target = await start(
        'upgrade',
        (_req, socket) => socket.write(`${HEAD}\r`, 'latin1') && socket.resume().end('\n'),
      );
      expect(await bytesFrom(target)).to.equal(`${HEAD}\r\n`);
    });
  });

  it('gives listeners the same arguments, results and errors, traced and untraced', async () => {
    await expectAlike(tracers(), async (own) => {
      const log = [];
      const server = createServer().on('upgrade', function (req, socket, head) {
        log.push(this === server, Object.keys(req), req.rawHeaders, socket.eventNames(), head);
        for (const args of [[7], ['text', 'no encoding']]) {
          try {
            socket.write(...args);
          } catch (error) {
            log.push(error.message);
          }
        }
        log.push(socket.write(ACCEPTED.upgrade, () => log.push('written')));
        log.push(socket.resume().end(() => log.push('ended')) === socket);
      });
      if (own) traceUpgrades(own, server);
      return [(await bytesFrom(await listen(server))).replace(ECHO, ''), log, server.emit('connect')];
    });
  });

  it('does not take the values of an earlier request on the same socket', async () => {
    const target = await start('upgrade', () => seen.push(id()));
    target.server.on(
      'request',
      httpTracing(tracer, (_req, res) => res.end()),
    );
    const { socket } = await connect(target);
    socket.write(`GET / HTTP/1.1\r\nHost: a\r\n${ECHO}\r\n${ASK.replace(ECHO, '')}`);
    await until(() => seen.length === 1);
    expect(seen[0]).to.match(UUID);
  });

  it('shares its lifecycle with a framework that routes the upgrade, and takes the route from it', async () => {
    let reported;
    ({ tracer, events, id, reported } = withSpans());
    const app = await fastify().register(fastifyTracing(tracer));
    app.get('/', (request, reply) => {
      reply.hijack();
      accept('upgrade')(request.raw, request.socket.on('end', note('end')));
    });
    app.addHook('onRequest', async (request, reply) => {
      if (request.headers['x-trace-id'] === 'B') await reply.code(403).send();
    });
    await app.ready();
    const target = await start('upgrade', (req, socket) => {
      const res = new ServerResponse(req).on('finish', () => socket.destroy());
      res.assignSocket(socket);
      app.routing(req, res);
    });
    const { headers, body } = await takeSocket(target, 'upgrade', { [ID]: 'A' }).head;
    body.end();
    await until(() => events.length === 2);
    const refused = await connect(target);
    refused.socket.write(ASK.replace('/feed', '/').replace(ECHO, `${ID}: B\r\n`));
    await until(() => events.length === 4 && refused.received !== '');
    expect([headers['x-trace-id'], seen, events]).to.deep.equal(['A', ['end A'], ['+A', '-A', '+B', '-B']]);
    expect(refused.received.match(/x-trace-id: .*/gi)).to.deep.equal([`${ID}: B`]);
    expect(reported.map(({ name, attributes }) => `${name} ${attributes['http.response.status_code']}`)).to.deep.equal([
      'GET / 101',
      'GET / 403',
    ]);
  });

  it('traces a CONNECT over HTTP/2, which comes with a response', async () => {
    const server = http2.createServer(() => {}).on('connect', (_req, res) => res.end(id()));
    traceUpgrades(tracer, server);
    const session = http2.connect((await listen(server)).url).on('error', () => {});
    afterTest(() => session.destroy());
    const stream = session.request({ ':method': 'CONNECT', ':authority': 'backend.test:443', [ID]: 'A' }).end();
    const [headers] = await once(stream, 'response');
    expect([headers['x-trace-id'], (await stream.toArray()).join('')]).to.deep.equal(['A', 'A']);
    await until(() => events.length === 2);
  });

  it('installs once per tracer, and the first options stand', async () => {
    const other = observed();
    const target = await start('upgrade', accept('upgrade'));
    traceUpgrades(tracer, target.server, { trust: false });
    traceUpgrades(other.tracer, target.server);
    target.server.on('upgrade', () => seen.push(id(), other.id()));
    expect([await echoOf(target), seen, events, other.events]).to.deep.equal(['A', ['A', 'A'], ['+A'], ['+A']]);
  });

  it('is undone for new connections, and can be installed again', async () => {
    const target = await start('upgrade', accept('upgrade'));
    const { body } = await takeSocket(target, 'upgrade', { [ID]: 'open' }).head;
    traceUpgrades(tracer, target.server)();
    expect([await echoOf(target), Object.hasOwn(target.server, 'emit')]).to.deep.equal([undefined, false]);
    traceUpgrades(tracer, target.server, { trust: false });
    target.undo();
    expect(await echoOf(target)).to.match(UUID);
    body.end();
    await until(() => events.includes('-open'));
  });

  it("is undone beneath another tracer's, which stays", async () => {
    const other = observed();
    const target = await start('upgrade', accept('upgrade'));
    traceUpgrades(other.tracer, target.server);
    target.undo();
    expect([await echoOf(target), events, other.events]).to.deep.equal(['A', [], ['+A']]);
  });

  it('refuses what is no server, and an unknown option', () => {
    for (const server of [express(), fastify(), undefined]) {
      expect(() => traceUpgrades(tracer, server)).to.throw(TypeError, /^traceUpgrades: the server must be a server/);
    }
    expect(() => traceUpgrades(tracer, createServer(), { hosts: [] })).to.throw(TypeError, /unknown option 'hosts'/);
  });
});
