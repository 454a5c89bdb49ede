import { once } from 'node:events';
import { Writable } from 'node:stream';
import { expect } from 'chai';
import { tracedFetch } from 'throughline/fetch';
import { undiciFields, undiciTracing } from 'throughline/undici';
import { belowCacheContract } from '../../../../contracts/clients/caches.js';
import { comparer, takeRequests } from '../../../../contracts/clients/differential.js';
import { clientContract } from '../../../../contracts/clients/index.js';
import { layersContract } from '../../../../contracts/clients/layers.js';
import { clientIntegration } from '../../../../support/clients.js';
import { afterTest, recordingServer, until } from '../../../../support/network.js';
import { withSpans } from '../../../../support/spans.js';
import { ID, rejectionOf } from '../../../../support/tracing.js';
import { closing, NODE, textOf, undicis } from '../../../support/undicis.js';

for (const [version, undici] of Object.entries(undicis)) {
  const { Agent, Pool, interceptors } = undici;
  const redirect = () => interceptors.redirect({ maxRedirections: 10 });
  const agentWith = (list, options) => closing(new Agent(options)).compose(list);
  const installed = (tracer, options, installs) =>
    Array.from({ length: installs }, () => undiciTracing(tracer, options));

  const byRequest = (tracer, options, installs, last = []) => {
    const dispatcher = agentWith([...installed(tracer, options, installs), redirect(), ...last]);
    return async (url, request) => {
      const { statusCode, body } = await undici.request(url, { ...request, dispatcher });
      return { status: statusCode, text: await body.text() };
    };
  };
  const byFetch = (tracer, options, installs) => {
    const dispatcher = agentWith(installed(tracer, options, installs));
    return async (url, init) => {
      const response = await undici.fetch(url, { ...init, dispatcher });
      return { status: response.status, text: await response.text() };
    };
  };
  clientContract(clientIntegration(`undici ${version}`, byRequest, { spanPerHop: true }));
  clientContract(clientIntegration(`undici ${version}'s fetch`, byFetch, { spanPerHop: true }));
  const withFieldsLast = (tracer, options, installs) =>
    byRequest(
      tracer,
      options,
      installs,
      Array.from({ length: installs }, () => undiciFields(tracer, options)),
    );
  clientContract(clientIntegration(`undici ${version} with undiciFields`, withFieldsLast, { spanPerHop: true }));
  belowCacheContract(`undici ${version}`, (tracer, options) => byRequest(tracer, options, 2));

  layersContract(`tracedFetch over undici ${version} with undiciFields`, (tracer, upper, lower) => {
    const dispatcher = agentWith([undiciTracing(tracer, lower), undiciFields(tracer)]);
    const traced = tracedFetch(tracer, { ...upper, fetch: undici.fetch });
    return async (url) => (await traced(url, { dispatcher })).text();
  });
  layersContract(`tracedFetch over undici ${version}`, (tracer, upper, lower) => {
    const dispatcher = agentWith([undiciTracing(tracer, lower)]);
    const traced = tracedFetch(tracer, { ...upper, fetch: undici.fetch });
    return async (url) => (await traced(url, { dispatcher })).text();
  });

  describe(`undiciTracing, undici ${version}`, () => {
    let tracer;
    let errors;
    let reported;
    let ours;
    const as = (value, task) => (value === 'none' ? task() : tracer.run(task, { [ID]: value }));

    beforeEach(async () => {
      ({ tracer, errors, reported } = withSpans());
      ours = await recordingServer();
    });

    it('keeps callers apart on a small pool, through redirects and retries, also those without a lifecycle', async () => {
      const refused = new Set();
      const flaky = await recordingServer((req, res) =>
        res.writeHead(refused.size === refused.add(req.url).size ? 200 : 503).end(),
      );
      const list = [undiciTracing(tracer), interceptors.retry({ minTimeout: 1 }), redirect()];
      const dispatcher = agentWith(list, { connections: 2 });
      const values = Array.from({ length: 20 }, (_, index) => (index % 5 === 4 ? 'none' : `v${index}`));
      const call = (value, index) =>
        as(value, () => textOf(undici.request(flaky.redirectTo(`/${index}/${value}`), { dispatcher })));
      await Promise.all(values.map(call));
      expect(flaky.requests).to.have.length(60);
      expect(flaky.seen().map((id) => id ?? 'none')).to.deep.equal(
        flaky.requests.map(({ url }) => /(v\d+|none)$/.exec(url)[0]),
      );
    });

    it('counts the resends of a retry', async () => {
      const flaky = await recordingServer((_req, res, count) => res.writeHead(count < 3 ? 503 : 200).end());
      const dispatcher = agentWith([undiciTracing(tracer), interceptors.retry({ minTimeout: 1 })]);
      await as('A', () => textOf(undici.request(flaky.url, { dispatcher })));
      expect(reported.map(({ attributes, error }) => [attributes['http.request.resend_count'], error?.type])).to.eql([
        [undefined, '503'],
        [1, '503'],
        [2, undefined],
      ]);
    });

    it("takes undici's timeouts for errors, and a body that is dropped for none", async () => {
      const stalling = await recordingServer((req, res) => req.url === '/body' && res.write('a'));
      const dispatcher = agentWith([undiciTracing(tracer)]);
      await as('A', async () => {
        (await undici.request(`${stalling.url}/body`, { dispatcher })).body.on('error', () => {}).destroy();
        await rejectionOf(undici.request(stalling.url, { dispatcher, headersTimeout: 10 }));
      });
      expect(reported.map(({ error }) => error?.type)).to.deep.equal([undefined, 'UND_ERR_HEADERS_TIMEOUT']);
    });

    it('is alike with every form of headers and every method of a dispatcher', async () => {
      ours.server.on('upgrade', (_req, socket) =>
        socket.end('HTTP/1.1 101 OK\r\nConnection: upgrade\r\nUpgrade: a\r\n\r\n'),
      );
      const request = { origin: ours.url, path: '//a?b', method: 'GET' };
      const forms = [
        null,
        { a: ['1', '2'], b: undefined },
        ['a', '1', 'A', '2'],
        new Map([['a', '1']]),
        new Headers({ a: '1' }),
      ];
      const uses = [
        ...[...forms, ['odd'], 'text', { 'a b': '' }].map(
          (headers) => (to) => textOf(to.request({ ...request, headers })),
        ),
        (to) => textOf(to.request({ ...request, path: '/', query: { a: 1 } })),
        (to) => textOf(to.request({ ...request, path: 7 })),
        (to) => to.stream(request, () => new Writable({ write: (_chunk, _encoding, done) => done() })),
        (to) =>
          to
            .pipeline(request, ({ body }) => body)
            .end()
            .toArray(),
        (to) => to.upgrade(request).then(({ headers, socket }) => socket.destroy() && headers),
      ];
      const compare = comparer([ours.host]);
      for (const use of uses) {
        await compare(async (tracer, options) => {
          const result = await use(agentWith(installed(tracer, options, tracer ? 1 : 0))).catch(String);
          const sent = ours.requests.map(({ headers }) => headers['x-trace-id']);
          expect(sent).to.deep.equal(sent.map(() => tracer?.get(ID).peek()));
          return [result, takeRequests([ours])];
        });
      }
    });

    it("lets the caller's header win in every form", async () => {
      const dispatcher = agentWith([undiciTracing(tracer)]);
      for (const headers of [['x-trace-id', 'mine'], new Map([['X-TRACE-ID', 'mine']])]) {
        await as('A', () => textOf(undici.request(ours.url, { dispatcher, headers })));
      }
      expect(ours.seen()).to.deep.equal(['mine', 'mine']);
    });

    it('ends the span of an upgrade', async () => {
      ours.server.on('upgrade', (_req, socket) =>
        socket.end('HTTP/1.1 101 OK\r\nConnection: upgrade\r\nUpgrade: a\r\n\r\n'),
      );
      const { socket } = await as('A', () =>
        undici.upgrade(ours.url, { dispatcher: agentWith([undiciTracing(tracer)]) }),
      );
      await once(socket.resume(), 'end');
      await until(() => reported.length === 1);
      expect(reported[0].attributes['http.response.status_code']).to.equal(101);
    });

    it('says so when redirects are followed where hosts cannot see them', async () => {
      const theirs = await recordingServer();
      const dispatcher = agentWith([redirect(), undiciTracing(tracer, { hosts: [ours.host] })]);
      await as('A', () => textOf(undici.request(ours.redirectTo(theirs.url), { dispatcher, maxRedirections: 1 })));
      expect([ours.seen(), theirs.seen()]).to.deep.equal([[undefined], [undefined]]);
      await as('A', () => textOf(undici.request(ours.redirectTo(theirs.url), { dispatcher })));
      expect(errors.map(({ message }) => /maxRedirections|has followed/.exec(message)?.[0])).to.deep.equal([
        'maxRedirections',
        'has followed',
      ]);
    });

    it('serves a pool, and says so if hosts cannot know its origin', async () => {
      const pool = closing(new Pool(ours.url));
      const request = { path: '/', method: 'GET' };
      const limited = pool.compose(undiciTracing(tracer, { hosts: [ours.host] }));
      await as('A', () => textOf(pool.compose(undiciTracing(tracer)).request(request)));
      await as('B', () => textOf(limited.request({ ...request, origin: ours.url })));
      await as('C', () => textOf(limited.request(request)));
      expect([ours.seen(), errors.length]).to.eql(version === '8' ? [['A', 'B', 'C'], 0] : [['A', 'B', undefined], 1]);
    });

    // Node 26 has undici 8 inside, which does not look at undici 6's global dispatcher.
    if (version === '6' && NODE >= 26) return;
    it('covers the global fetch, as the global dispatcher', async () => {
      const theirs = await recordingServer();
      const before = undici.getGlobalDispatcher();
      afterTest(() => undici.setGlobalDispatcher(before));
      undici.setGlobalDispatcher(agentWith([undiciTracing(tracer, { hosts: [ours.host] })]));
      const response = await as('A', () => fetch(ours.redirectTo(theirs.url)));
      expect([await response.text(), ours.seen(), theirs.seen()]).to.deep.equal(['ok', ['A'], [undefined]]);
    });
  });
}
