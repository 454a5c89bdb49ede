import { Readable } from 'node:stream';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { afterTest, open, send, until } from '../../support/network.js';
import { withSpans } from '../../support/spans.js';
import { ID, observed, poolOfOne, thrower, UUID } from '../../support/tracing.js';

const as = (value, more = {}) => ({ headers: { [ID]: value }, ...more });
const MODES = {
  'IDs alone': observed,
  'spans and switches': () => withSpans({ exclude: ['other'] }),
  'forwarded fields': () => ({
    ...observed((builder) => builder.field('a', { header: 'A' })),
    options: { forward: true },
  }),
};

export function contextContract(server) {
  describe(`server contract, context: ${server.name}`, () => {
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

    it('follows timers, ticks and awaits of overlapping requests', async () => {
      const target = await start({
        async handle(_req, _res, request) {
          await sleep(server.headersOf(request)['x-trace-id'] === 'slow' ? 20 : 1);
          await new Promise((resolve) => process.nextTick(() => setImmediate(resolve)));
          return id();
        },
      });
      const responses = await Promise.all([send(target, as('slow')), send(target, as('fast'))]);
      expect(responses.map(({ text }) => text)).to.deep.equal(['slow', 'fast']);
    });

    it('keeps the value for work after the response, where start() is allowed', async () => {
      async function later() {
        await ended('A');
        note('late')();
        tracer.start({ [ID]: 'B' });
        note('started')();
        tracer.stop();
      }
      await send(await start({ handle: () => later() && 'ok' }), as('A'));
      await ended('B');
      expect(seen).to.deep.equal(['late A', 'started B']);
    });

    it('does not leave the value on an error that requests share', async () => {
      const target = await start({ handle: thrower(new Error('shared')), options: { echo: true } });
      await send(target, as('A'));
      expect((await send(target, as('B'))).headers['x-trace-id']).to.equal('B');
    });

    it("gives a request's snapshot from anywhere", async () => {
      let requests;
      const handle = (req, _res, frameworkRequest) => {
        requests = [req ?? frameworkRequest, frameworkRequest];
        return 'ok';
      };
      await send(await start({ handle }), as('A'));
      expect(requests.map((request) => tracer.of(request))).to.deep.equal([{ [ID]: 'A' }, { [ID]: 'A' }]);
      expect(observed().tracer.of(requests[0])).to.equal(undefined);
    });

    it('refuses stop() and start() in a handler', async () => {
      const nameOf = (call) =>
        Promise.resolve()
          .then(call)
          .catch((error) => error.name);
      const handle = async () => `${await nameOf(() => tracer.stop())} ${await nameOf(() => tracer.start())} ${id()}`;
      expect((await send(await start({ handle }), as('A'))).text).to.equal('TraceStateError TraceStateError A');
    });

    it('ignores the lifecycle in which the server was started', async () => {
      const target = await tracer.run(() => start({ handle: () => id() }), { [ID]: 'boot' });
      expect((await send(target)).text).to.match(UUID);
    });

    it('ends once when the client leaves, and work goes on with its value', async () => {
      const handle = () =>
        ended('A')
          .then(note('after'))
          .then(() => 'too late');
      const request = open(await start({ handle }), as('A'));
      request.stream.end();
      await until(() => events.length === 1);
      request.hangUp();
      await until(() => seen.length === 1);
      expect([...seen, ...events]).to.deep.equal(['after A', '+A', '-A']);
    });

    for (const [mode, setUp] of Object.entries(MODES)) {
      it(`lets the request go while a timer of the handler is still pending, with ${mode}`, async () => {
        const { tracer, options } = setUp();
        let references;
        const startTimer = () => {
          const timer = setTimeout(() => {}, 60_000);
          afterTest(() => clearTimeout(timer));
        };
        const handle = (...objects) => {
          references = objects.filter(Boolean).map((object) => new WeakRef(object));
          startTimer();
          return 'ok';
        };
        await send(await start({ tracer, options, handle }));
        await until(async () => {
          await nextTurn();
          globalThis.gc();
          return references.every((reference) => reference.deref() === undefined);
        });
      });
    }

    if (!server.isHttp) return;

    it('runs a streamed body inside', async () => {
      async function* body() {
        yield `${id()} `;
        await sleep(2);
        yield ' '.repeat(1_000_000);
        yield `${id()}`;
      }
      const { text } = await send(await start({ handle: () => Readable.from(body()) }), as('A'));
      expect(text.replace(/ +/, ' ')).to.equal('A A');
    });

    it('carries the value on a 404, on HEAD and on a thrown error, and runs the error handler inside', async () => {
      const target = await start({ handle: () => sleep(1).then(thrower()), onError: note('error') });
      const responses = [
        await send(target, as('A', { path: '/missing' })),
        await send(target, as('B', { path: '/missing', method: 'HEAD' })),
        await send(target, as('C')),
      ];
      const summary = responses.map(({ status, headers }) => `${status} ${headers['x-trace-id']}`);
      expect(summary).to.deep.equal(['404 A', '404 B', '500 C']);
      expect(seen).to.deep.equal(['error C']);
      await ended('C');
      expect(events).to.have.members(['+A', '-A', '+B', '-B', '+C', '-C']);
    });

    it('re-enters the same lifecycle when mounted again, repairing what a pool crossed', async () => {
      const pool = poolOfOne();
      const between = (next) =>
        pool(async (release) => {
          await until(() => events.length >= 2);
          note('pool')();
          next();
          release();
        });
      const target = await start({ between, handle: () => id() });
      const responses = await Promise.all([send(target), send(target)]);
      expect(seen[1], 'the pool did cross the contexts').to.equal(seen[0]);
      for (const { text, headers } of responses) expect(text).to.equal(headers['x-trace-id']);
      await until(() => events.length === 4);
      expect(new Set(events).size).to.equal(4);
    });
  });
}
