import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import http from 'node:http';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { connect, open, readResponse, send, until } from '../../support/network.js';
import { ID, observed, UUID, withFields } from '../../support/tracing.js';

const as = (value, more = {}) => ({ headers: { [ID]: value }, ...more });
const rawRequest = (value) => `GET / HTTP/1.1\r\nHost: a\r\n${ID}: ${value}\r\n\r\n`;

/** What is peculiar to servers that hand over Node's `req` and `res`. */
export function nodeStreamsContract(server) {
  describe(`server contract, Node's streams: ${server.name}`, () => {
    let tracer;
    let events;
    let id;
    let seen;
    const note = (place) => () => void seen.push(`${place} ${id()}`);
    const start = (app) => server.start({ tracer, ...app });
    const ended = (value) => until(() => events.includes(`-${value}`));

    beforeEach(() => {
      ({ tracer, events, id } = observed());
      seen = [];
    });

    it('runs the events of a slow upload inside', async () => {
      const target = await start({
        handle(req, res) {
          req.on('data', note('data')).on('end', () => res.end(id()));
        },
      });
      const request = open(target, as('A', { method: 'POST' }));
      for (const count of [1, 2]) {
        request.stream.write('chunk');
        await until(() => seen.length === count);
      }
      request.stream.end();
      expect((await readResponse(request)).text).to.equal('A');
      expect(seen).to.deep.equal(['data A', 'data A']);
    });

    it('runs listeners inside that were added before the middleware', async () => {
      const before = (_req, res) => void res.on('finish', note('finish')).prependListener('close', note('close'));
      await send(await start({ before }), as('A'));
      await until(() => seen.length === 2);
      expect(seen).to.deep.equal(['finish A', 'close A']);
    });

    it('shows a field to a finish listener that was added before it was set', async () => {
      ({ tracer } = observed(withFields));
      const before = (_req, res) => void res.on('finish', () => seen.push(tracer.snapshot().userId));
      await send(await start({ before, handle: () => tracer.set('userId', 'u1') ?? 'ok' }));
      await until(() => seen.length === 1);
      expect(seen).to.deep.equal(['u1']);
    });

    it('leaves listener identity alone', async () => {
      const target = await start({
        handle(_req, res) {
          const removed = note('removed');
          res.on('finish', removed).once('finish', note('once'));
          const listed = res.listeners('finish').includes(removed);
          res.off('finish', removed);
          return `${listed} ${res.emit('unheard')}`;
        },
      });
      expect((await send(target, as('A'))).text).to.equal('true false');
      await ended('A');
      expect(seen).to.deep.equal(['once A']);
    });

    it('keeps the context that another library sets in its own wrapper of emit', async () => {
      const storage = new AsyncLocalStorage();
      const target = await start({
        handle(req, res) {
          const { emit } = req;
          req.emit = (...args) => storage.run('theirs', () => emit.apply(req, args));
          req.on('data', note('data')).on('end', () => res.end(`${id()} ${storage.getStore()}`));
        },
      });
      const request = open(target, as('A', { method: 'POST' }));
      request.stream.write('chunk');
      await until(() => seen.length === 1);
      request.stream.end();
      expect((await readResponse(request)).text).to.equal('A theirs');
    });

    it('runs drain, write and end callbacks inside', async () => {
      const target = await start({
        handle(_req, res) {
          res.once('drain', () => {
            note('drain')();
            res.end(note('end'));
          });
          res.write(Buffer.alloc(8_000_000), note('write'));
        },
      });
      await send(target, as('A'));
      await until(() => seen.length === 3);
      expect(seen).to.have.members(['write A', 'drain A', 'end A']);
    });

    it('runs a timeout inside', async () => {
      const target = await start({ handle: (_req, res) => void res.setTimeout(10, () => res.end(id())) });
      expect((await send(target, as('A'))).text).to.equal('A');
    });

    it("runs a response's events inside when another request ends it", async () => {
      let parked;
      const target = await start({
        // That is what checkContext is there to report.
        options: { checkContext: false },
        handle(_req, res) {
          if (parked) return `${parked.end('woken') && id()}`;
          parked = res.on('finish', note('finish'));
        },
      });
      const waiting = send(target, as('A'));
      await until(() => parked);
      expect((await send(target, as('B'))).text).to.equal('B');
      await waiting;
      await ended('A');
      expect(seen).to.deep.equal(['finish A']);
    });

    it('ends once on a hang-up, and work goes on with its value', async () => {
      const target = await start({
        async handle(_req, res) {
          await once(res.on('close', note('close')), 'close');
          await nextTurn();
          note('after')();
          return 'too late';
        },
      });
      const request = open(target, as('A'));
      request.stream.end();
      await until(() => events.length === 1);
      request.hangUp();
      await until(() => seen.length === 2);
      expect(seen).to.deep.equal(['close A', 'after A']);
      expect(events).to.deep.equal(['+A', '-A']);
    });

    it('runs the events of an abandoned upload inside', async () => {
      const handle = (req) =>
        void req.on('data', note('data')).on('aborted', note('aborted')).on('close', note('close'));
      const request = open(await start({ handle }), as('A', { method: 'POST' }));
      request.stream.write('half');
      await until(() => seen.length === 1);
      request.hangUp();
      await until(() => seen.length === 3);
      await ended('A');
      expect(seen).to.deep.equal(['data A', 'aborted A', 'close A']);
    });

    it('ends the lifecycle of a client that left before the middleware ran', async () => {
      let arrived = false;
      const before = (_req, res) => {
        arrived = true;
        return once(res, 'close');
      };
      const request = open(await start({ before }), as('A'));
      request.stream.end();
      await until(() => arrived);
      request.hangUp();
      await ended('A');
      expect(events).to.deep.equal(['+A', '-A']);
    });

    it('goes on when the headers were sent before the middleware ran', async () => {
      const before = (_req, res) => void res.write('early ');
      const target = await start({ before, handle: (_req, res) => void res.end(id()) });
      expect((await send(target, as('A'))).text).to.equal('early A');
    });

    if (server.isHttp2) return;

    it('reads any case and padding of the header, over HTTP/1.0 too', async () => {
      const connection = await connect(await start({ handle: () => id() }));
      connection.socket.write('GET / HTTP/1.0\r\nHost: a\r\nx-TRACE-id: \t padded \t\r\n\r\n');
      await until(() => connection.received.endsWith('\r\n\r\npadded'));
    });

    it('carries nothing from one request to the next on a kept-alive connection', async () => {
      const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
      const sockets = new Set();
      const before = (req) => note('before')(sockets.add(req.socket));
      const target = await start({ before, handle: () => id() });
      expect((await send(target, as('A', { agent }))).text).to.equal('A');
      expect((await send(target, { agent })).text).to.match(UUID);
      expect([sockets.size, ...seen]).to.deep.equal([1, 'before undefined', 'before undefined']);
    });

    it('keeps pipelined requests apart, write callbacks included', async () => {
      const target = await start({
        async handle(_req, res) {
          const own = id();
          await sleep(own === 'A' ? 20 : 0);
          res.write(own, note(`write ${own}`));
          res.end(note(`end ${own}`));
        },
      });
      (await connect(target)).socket.write(rawRequest('A') + rawRequest('B'));
      await until(() => seen.length === 4);
      expect(seen).to.deep.equal(['write A A', 'end A A', 'write B B', 'end B B']);
    });

    it('ends every pipelined request when the client leaves', async () => {
      const { socket } = await connect(await start({ handle: (req) => void req.resume() }));
      socket.write(Array.from({ length: 15 }, (_, index) => rawRequest(`P${index}`)).join(''));
      await until(() => events.length === 15);
      socket.destroy();
      await until(() => events.length === 30);
      expect(new Set(events).size).to.equal(30);
    });
  });
}
