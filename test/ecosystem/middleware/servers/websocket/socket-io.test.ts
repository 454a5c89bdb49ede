import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { compileFunction } from 'node:vm';
import { expect } from 'chai';
import express from 'express';
import { Server } from 'socket.io';
import { expressTracing } from 'throughline/express';
import { traceUpgrades } from 'throughline/http';
import { traceWebSockets } from 'throughline/websocket';
import { expectAlike, tracers } from '../../../../support/differential.js';
import { afterTest, listen, send, until } from '../../../../support/network.js';
import { PARENT, TRACEPARENT, withSpans } from '../../../../support/spans.js';
import { ID, observed, UUID } from '../../../../support/tracing.js';
import { expectSteadyHeap } from '../../../support/long-connection.js';
import { ioClient, ioServer, next, TRANSPORTS } from '../../../support/socket-io.js';

const fromAuth = { seed: ({ handshake }) => ({ [ID]: handshake.auth.trace ?? handshake.query.trace }) };

for (const [transport, transports] of Object.entries(TRANSPORTS)) {
  describe(`socket.io over ${transport}`, () => {
    let tracer;
    let events;
    let errors;
    let id;
    let seen;
    const note = (place) => () => void seen.push(`${place} ${id()}`);
    const client = (target, value, more = {}) =>
      ioClient(target, { transports, headers: value && { [ID]: value }, ...more });
    async function start(options = {}, ioOptions = {}, http = undefined) {
      const target = await ioServer(ioOptions, http);
      traceWebSockets(tracer, target.io, options);
      return target;
    }
    /** Connected, and on its last transport. */
    async function settled(socket) {
      await until(() => socket.connected && socket.io.engine.transport.name === transports.at(-1));
      return socket;
    }

    beforeEach(() => {
      ({ tracer, events, errors, id } = observed());
      seen = [];
    });

    it('runs every hook inside, also those added earlier, and keeps connections apart', async () => {
      const target = await ioServer();
      const heard = {};
      const hear = (socket, place) => () => {
        const own = socket.handshake.headers['x-trace-id'];
        heard[own] = [...(heard[own] ?? []), id() === own && tracer.of(socket)[ID] === own ? place : `${place}?`];
      };
      target.io.use((socket, done) => {
        hear(socket, 'io.use')();
        setTimeout(done, 2);
      });
      target.io.on('connection', (socket) => {
        hear(socket, 'connection')();
        socket.onAny(hear(socket, 'onAny'));
        socket.use((_event, done) => {
          hear(socket, 'socket.use')();
          tracer.detach(done);
        });
        for (const event of ['ask', 'disconnecting', 'disconnect']) socket.on(event, hear(socket, event));
        socket.on('ask', (_bytes, answer) => socket.emit('check', () => answer(hear(socket, 'ack')())));
      });
      traceWebSockets(tracer, target.io);
      const talk = async (value) => {
        const socket = client(target, value).join();
        socket.on('check', (answer) => answer());
        await socket.emitWithAck('ask', Buffer.from('bytes'));
        await (await settled(socket)).emitWithAck('ask', 'text');
        socket.disconnect();
      };
      const values = [...'ABCDEFGH'];
      await Promise.all(values.map(talk));
      await until(() => events.length === 16);
      const ask = ['onAny', 'socket.use', 'ask', 'ack'];
      const places = ['io.use', 'connection', ...ask, ...ask, 'disconnecting', 'disconnect'];
      expect(heard).to.deep.equal(Object.fromEntries(values.map((value) => [value, places])));
    });

    it("gives a socket's events its own values when a request causes them, beside Express", async () => {
      const app = express().use(expressTracing(tracer));
      const target = await start({ checkContext: true }, {}, createServer(app));
      app.get('/', async (_req, res) => {
        target.io.emit('news');
        await target.io.timeout(5000).emitWithAck('check');
        target.io.disconnectSockets(true);
        res.send(id());
      });
      target.io.on('connection', (socket) => {
        socket.onAnyOutgoing(note('outgoing'));
        socket.on('disconnecting', note('disconnecting')).on('disconnect', note('disconnect'));
      });
      (await settled(client(target, 'A').join())).on('check', (answer) => answer());
      expect((await send(target, { headers: { [ID]: 'request' } })).text).to.equal('request');
      await until(() => events.length === 4);
      expect(seen).to.deep.equal(['outgoing A', 'outgoing A', 'disconnecting A', 'disconnect A']);
      expect([events, errors]).to.deep.equal([['+A', '+request', '-A', '-request'], []]);
    });

    it('gives each namespace of a connection a lifecycle: earlier, later and dynamic ones', async () => {
      const target = await ioServer({ cleanupEmptyChildNamespaces: true });
      const serve = (name) => target.io.of(name).on('connection', (s) => s.on('who', (answer) => answer(id())));
      for (const name of ['/earlier', /^\/early-\d$/]) serve(name);
      traceWebSockets(tracer, target.io, { ...fromAuth, forward: true });
      for (const name of ['/later', (name, _auth, done) => done(null, name === '/asked')]) serve(name);
      const { join, echoes } = client(target, 'header');
      const names = ['/earlier', '/early-1', '/later', '/asked'];
      const sockets = names.map((name) => join(name, { trace: name }));
      expect(await Promise.all(sockets.map((socket) => socket.emitWithAck('who')))).to.deep.equal(names);
      expect(await join('/early-2').emitWithAck('who')).to.equal('header');
      expect(names.map((name) => echoes[name][ID])).to.deep.equal(names);
      sockets[1].disconnect();
      await until(() => events.length === 6);
      expect(events.at(-1)).to.equal('-/early-1');
    });

    it('takes a seed from the query', async () => {
      const { join, echoes } = client(await start(fromAuth), undefined, { query: { trace: 'A' } });
      await next(join(), 'connect');
      expect(echoes).to.deep.equal({ '/': { [ID]: 'A' } });
    });

    it('echoes, and ends once, when a middleware refuses', async () => {
      let reported;
      ({ tracer, events, reported } = withSpans());
      const target = await start();
      target.io.use((_socket, done) => done(Object.assign(new Error('no'), { data: { why: 1 } })));
      const { join, echoes } = client(target, 'A');
      const { message, data } = await next(join(), 'connect_error');
      expect([message, data, echoes['/'], events]).to.deep.equal(['no', { why: 1 }, { [ID]: 'A' }, ['+A', '-A']]);
      expect(reported.map(({ error, attributes }) => [error, attributes['socket.io.refused']])).to.deep.equal([
        [undefined, true],
      ]);
    });

    it('ends, with no warning, when the client leaves many middlewares that never answer', async () => {
      let reported;
      ({ tracer, events, reported } = withSpans());
      const onWarning = (warning) => seen.push(warning);
      process.on('warning', onWarning);
      afterTest(() => void process.off('warning', onWarning));
      const target = await start();
      target.io.of(/./).use(() => {});
      const { join, manager } = client(target, 'A');
      for (let index = 0; index < 12; index++) join(`/${index}`);
      await until(() => events.length === 12);
      manager.engine.close();
      await until(() => events.length === 24);
      expect([seen, reported.map(({ error }) => error.type)]).to.deep.equal([[], Array(12).fill('aborted')]);
      expect(reported[0].error.message).to.equal('The connection closed before it was answered.');
    });

    it("runs the error of a socket's middleware inside, and ends once when the handler disconnects", async () => {
      const target = await start();
      target.io.on('connection', (socket) => {
        socket.use((_event, done) => tracer.detach(() => done(new Error('no'))));
        socket.on('error', note('error')).on('error', () => socket.disconnect());
      });
      await next(client(target, 'A').join().emit('any'), 'disconnect');
      expect([seen, events]).to.deep.equal([['error A'], ['+A', '-A']]);
    });

    it('runs the error of a broken packet inside', async () => {
      const target = await start();
      target.io.on('connection', (socket) => socket.on('error', note('error')).on('disconnect', note('disconnect')));
      (await settled(client(target, 'A').join())).io.engine.write('not a packet');
      await until(() => events.length === 2);
      expect(seen).to.deep.equal(['error A', 'disconnect A']);
    });

    it('gives a recovered session, which skips the middleware, a lifecycle', async () => {
      const target = await start({}, { connectionStateRecovery: {} });
      target.io.on('connection', (socket) => {
        note(`recovered ${socket.recovered}`)();
        socket.emit('offset');
      });
      const socket = client(target, 'A').join();
      await next(socket, 'offset');
      (await settled(socket)).io.engine.close();
      await until(() => events.length === 2);
      await next(socket.connect(), 'connect');
      expect([seen, events]).to.deep.equal([
        ['recovered false A', 'recovered true A'],
        ['+A', '-A', '+A'],
      ]);
    });

    it('takes the values that HTTP middleware in the engine gave the handshake', async () => {
      const target = await start();
      target.io.engine.use(expressTracing(tracer));
      target.io.on('connection', (socket) => seen.push(id(), tracer.of(socket.request)[ID]));
      await next(client(target).join(), 'connect');
      expect(seen[0]).to.match(UUID).and.equal(seen[1]);
    });

    it('installs once, also before the server is attached', async () => {
      const io = new Server();
      traceWebSockets(tracer, io);
      traceWebSockets(tracer, io, { trust: false });
      const http = createServer();
      io.attach(http);
      await next(client(await listen(http), 'A').join(), 'connect');
      io.disconnectSockets(true);
      io.engine.close();
      expect(events).to.deep.equal(['+A', '-A']);
    });

    it("reports the handshake's span, and those of events, while the connection is open", async () => {
      const tracing = withSpans();
      const { spans, shape, reported } = tracing;
      ({ tracer } = tracing);
      const target = await start({ seed: ({ handshake }) => handshake.auth });
      const chat = target.io.of('/chat').use((_socket, done) => spans.span('login', () => sleep(1)).then(() => done()));
      chat.on('connection', (socket) => socket.on('say', () => spans.span('say', () => {})));
      client(target, 'A').join('/chat', { traceparent: TRACEPARENT }).emit('say');
      await until(() => reported.length === 3);
      const root = 'socket.io connect';
      expect(shape()).to.deep.equal([`${root}>login`, `${PARENT}>${root}`, `${root}>say`]);
      expect(reported[1].attributes).to.deep.equal({
        [ID]: 'A',
        'socket.io.namespace': '/chat',
        'socket.io.refused': false,
        'network.peer.address': '127.0.0.1',
      });
    });

    it('holds no growing state over many events', () =>
      expectSteadyHeap(async (own, onMessage) => {
        tracer = own;
        const target = await start();
        target.io.on('connection', (socket) => socket.on('say', onMessage));
        const socket = await settled(client(target).join());
        return () => socket.emit('say');
      }));

    it('behaves alike, traced and untraced', async () => {
      const { log } = await expectAlike(tracers(), async (tracer) => {
        const target = await ioServer();
        if (tracer) traceWebSockets(tracer, target.io);
        const log = [];
        target.io.of('/closed').use((_socket, done) => done(new Error('no')));
        target.io.on('connection', (socket) => {
          log.push(Object.keys(socket), socket.eventNames(), socket.handshake.headers === socket.request.headers);
          socket.join('room');
          socket.use(([event], done) => done(event === 'bad' ? new Error('bad') : undefined));
          socket.on('error', ({ message }) => log.push(message));
          socket.on('echo', function (value, answer) {
            log.push(this === socket, value);
            target.io.to('room').emit('news', value);
            socket.timeout(1).emit('ignored', (error) => answer(error.message));
          });
          socket.on('disconnecting', (reason) => log.push(reason, socket.rooms.size));
          socket.on('disconnect', () => log.push(socket.rooms.size, socket.disconnect() === socket, 'done'));
        });
        const { join } = client(target);
        const socket = await settled(join());
        const heard = [(await next(join('/closed'), 'connect_error')).message];
        heard.push((await next(join('/missing'), 'connect_error')).message);
        socket.on('news', (value) => heard.push(value)).emit('bad');
        heard.push(await socket.emitWithAck('echo', { bytes: Buffer.from('Zoë') }));
        socket.disconnect();
        await until(() => log.includes('done'));
        return { log, heard };
      });
      expect(log).to.include('bad');
    });
  });
}

describe('socket.io beside traceUpgrades', () => {
  async function start({ tracer }, options = {}) {
    const target = await ioServer();
    traceUpgrades(tracer, target.server, { trust: false });
    traceWebSockets(tracer, target.io, options);
    return target;
  }
  const client = (target) => ioClient(target, { transports: ['websocket'], headers: { [ID]: 'claimed' } });

  for (const [how, leave] of Object.entries({
    'says goodbye': (_io, { manager }) => manager.engine.close(),
    'is cut off': (_io, { manager }) => manager.engine.transport.ws.terminate(),
    'is sent away': (io) => io.disconnectSockets(true),
  })) {
    it(`gives a connection one lifecycle, which ends after its last disconnect, when the client ${how}`, async () => {
      const tracing = withSpans();
      const { id, events, reported } = tracing;
      const target = await start(tracing);
      const seen = [];
      target.io.of('/closed').use((_socket, done) => done(new Error('no')));
      for (const name of ['/', '/chat']) {
        target.io.of(name).on('connection', (socket) => {
          socket.on('who', (answer) => answer(id())).on('disconnect', () => seen.push([id(), events.length]));
        });
      }
      const connection = client(target);
      const { join, echoes } = connection;
      const sockets = [join(), join('/chat')];
      await next(join('/closed'), 'connect_error');
      const [value, other] = await Promise.all(sockets.map((socket) => socket.emitWithAck('who')));
      expect(value).to.match(UUID).and.equal(other).and.equal(echoes['/chat'][ID]);
      sockets[1].disconnect();
      await until(() => seen.length === 1);
      leave(target.io, connection);
      await until(() => events.length === 2);
      expect([events, seen]).to.deep.equal([[`+${value}`, `-${value}`], Array(2).fill([value, 1])]);
      expect(reported.map(({ name, error }) => [name, error])).to.deep.equal([['GET', undefined]]);
    });
  }

  it('gives a socket a lifecycle of its own if there is a seed', async () => {
    const tracing = observed();
    const target = await start(tracing, fromAuth);
    target.io.on('connection', (socket) => socket.on('who', (answer) => answer(tracing.id())));
    expect(await client(target).join('/', { trace: 'A' }).emitWithAck('who')).to.equal('A');
  });

  it("keeps a socket's values when it moves from polling to a WebSocket", async () => {
    const tracing = observed();
    const target = await start(tracing);
    target.io.on('connection', (socket) => socket.on('who', (answer) => answer(tracing.id())));
    const socket = ioClient(target).join();
    const before = await socket.emitWithAck('who');
    await until(() => socket.io.engine.transport.name === 'websocket');
    expect(await socket.emitWithAck('who')).to.equal(before);
  });
});

describe('socket.io without a private member', () => {
  /** A copy of socket.io whose source has another name for the member. */
  function renamed(member, file) {
    const require = createRequire(import.meta.url);
    const folder = dirname(require.resolve('socket.io'));
    const modules = new Map();
    const pattern = new RegExp(`(?<=\\.|^ {4})${member}\\b`, 'gm');
    function load(path) {
      if (!path.startsWith(folder)) return require(path);
      if (modules.has(path)) return modules.get(path).exports;
      const module = { exports: {} };
      modules.set(path, module);
      const text = readFileSync(path, 'utf8');
      const source = file === undefined || path.endsWith(file) ? text.replace(pattern, 'renamed') : text;
      const own = (name) => load(createRequire(path).resolve(name));
      compileFunction(source, ['exports', 'require', 'module', '__dirname'])(module.exports, own, module, folder);
      return module.exports;
    }
    return load(require.resolve('socket.io')).Server;
  }

  for (const [member, file] of [['_nsps'], ['_doConnect'], ['run', 'namespace.js']]) {
    it(`refuses the server at set-up without ${member}`, () => {
      const Renamed = renamed(member, file);
      expect(() => traceWebSockets(observed().tracer, new Renamed())).to.throw(TypeError, /socket\.io 4\.6 or later/);
    });
  }

  const members = [
    ['_onpacket'],
    ['_onerror'],
    ['_onclose'],
    ['notifyOutgoingListeners'],
    ['packet'],
    ['run', 'socket.js'],
  ];
  for (const [member, file] of members) {
    it(`serves untraced, and says so once, without a socket's ${member}`, async () => {
      const { tracer, id, events, errors } = observed();
      const http = createServer();
      const io = new (renamed(member, file))(http);
      afterTest(() => void io.engine.close());
      traceWebSockets(tracer, io);
      io.use((_socket, done) => done());
      io.on('connection', (socket) => socket.on('who', (answer) => answer(`${id()}`)));
      const target = await listen(http);
      const ask = () =>
        ioClient(target, { transports: ['websocket'] })
          .join()
          .emitWithAck('who');
      expect([await ask(), await ask(), events]).to.deep.equal(['undefined', 'undefined', []]);
      expect(errors)
        .to.have.length(1)
        .and.match(new RegExp(`no Socket.${member},`));
    });
  }
});

describe("socket.io's handshake", () => {
  async function start({ tracer }, options = {}) {
    const target = await ioServer();
    traceWebSockets(tracer, target.io, options);
    return { ...target, ...ioClient(target, { transports: ['websocket'], headers: { [ID]: 'A' } }) };
  }

  it('is refused, with the echo, without spans too', async () => {
    const tracing = observed();
    const { io, join, echoes } = await start(tracing);
    io.use((_socket, done) => done(new Error('no')));
    expect((await next(join(), 'connect_error')).message).to.equal('no');
    await until(() => tracing.events.length === 2);
    expect([echoes, tracing.errors]).to.deep.equal([{ '/': { [ID]: 'A' } }, []]);
  });

  it('ends as aborted when a middleware lets through a client that it has cut off', async () => {
    const tracing = withSpans();
    const { io, join } = await start(tracing);
    io.use((socket, done) => {
      socket.conn.close();
      done();
    });
    join();
    await until(() => tracing.reported.length === 1);
    expect(tracing.reported[0].error.type).to.equal('aborted');
  });

  it('ends when the connection has closed before a dynamic namespace is granted', async () => {
    const tracing = observed();
    const { io, join, manager } = await start(tracing);
    let grant;
    io.of((_name, _auth, done) => {
      grant = done;
    }).use(() => {});
    join('/late');
    await until(() => grant);
    manager.engine.close();
    await until(() => io.engine.clientsCount === 0);
    grant(null, true);
    await until(() => tracing.events.length === 2);
    expect(tracing.events).to.deep.equal(['+A', '-A']);
  });

  it('does not end an accepted socket, nor its span as failed, before its disconnect', async () => {
    const tracing = withSpans();
    const { io, join, manager } = await start(tracing);
    let atDisconnect;
    io.on('connection', (socket) => {
      socket.on('disconnect', () => {
        atDisconnect = [...tracing.events];
      });
    });
    await next(join(), 'connect');
    manager.engine.close();
    await until(() => tracing.events.length === 2);
    expect([atDisconnect, tracing.reported[0].error]).to.deep.equal([['+A'], undefined]);
  });

  it('has no echo in the older protocol', async () => {
    const { tracer } = observed();
    const target = await ioServer({ allowEIO3: true });
    traceWebSockets(tracer, target.io);
    const path = '/socket.io/?EIO=3&transport=polling&b64=1';
    let { text } = await send(target, { path });
    if (!text.includes(':40'))
      ({ text } = await send(target, { path: `${path}&sid=${/"sid":"(.+?)"/.exec(text)[1]}` }));
    expect(text).to.match(/2:40$/);
  });
});
