import { PassThrough } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import axios from 'axios';
import { expect } from 'chai';
import { traceAxios } from 'throughline/axios';
import { tracedFetch } from 'throughline/fetch';
import { listen, until } from '../../../support/network.js';
import { withSpans } from '../../../support/spans.js';
import { ID, thrower } from '../../../support/tracing.js';
import { fakeClock } from '../../helpers.js';

/** The span of a call that the user's own `fetch` answers, so that nothing is sent. */
async function spanOf(url, fetch = async () => new Response(null)) {
  const { tracer, reported } = withSpans(undefined, undefined, () => 'A');
  await tracer.run(() => tracedFetch(tracer, { fetch })(url)).catch(() => {});
  await until(() => reported.length === 1);
  return reported[0];
}

describe('a client span', () => {
  it("has the server's address and port, also where the URL implies them", async () => {
    const always = { [ID]: 'A', 'http.request.method': 'GET', 'http.response.status_code': 200 };
    const servers = { 'https://localhost/': ['localhost', 443], 'http://[::1]/': ['::1', 80] };
    for (const [url, [address, port]] of Object.entries(servers)) {
      const server = { 'url.full': url, 'server.address': address, 'server.port': port };
      expect((await spanOf(url)).attributes).to.deep.equal({ ...always, ...server });
    }
    expect((await spanOf('data:,secret')).attributes).to.deep.equal(always);
  });

  it('has both ends of the connection, where the client shows it', async () => {
    const { tracer, reported } = withSpans();
    const { url, port } = await listen((req, res) => res.end(`${req.socket.remotePort}`));
    const client = axios.create({ proxy: false });
    traceAxios(tracer, client);
    const { data: localPort } = await tracer.run(() => client.get(url));
    expect(reported[0].attributes).to.include({
      'network.peer.address': '127.0.0.1',
      'network.peer.port': port,
      'network.local.address': '127.0.0.1',
      'network.local.port': localPort,
    });
  });

  it('has an event for the request and one for the head, however often a client tells of it', async () => {
    const { tracer, reported } = withSpans();
    const client = axios.create({ adapter: 'fetch' });
    traceAxios(tracer, client);
    const { url } = await listen((_req, res) => res.end());
    await tracer.run(() => client.get(url));
    expect(reported[0].events.map(({ name }) => name)).to.deep.equal(['ws', 'wr']);
  });

  it('fails from status 400 on', async () => {
    const errorOf = async (status) => (await spanOf('/', async () => new Response(null, { status }))).error;
    expect([await errorOf(399), await errorOf(400)]).to.deep.equal([undefined, { type: '400', message: 'HTTP 400' }]);
  });

  const error = (fields) => Object.assign(new Error('outer'), fields);
  const failure = (type, message = 'outer') => ({ type, message });
  const cancellations = [{ name: 'AbortError' }, { code: 'ERR_CANCELED' }, { code: 'ERR_STREAM_PREMATURE_CLOSE' }];
  const failures = [
    [error({ cause: error({ cause: { code: 'INNER', message: '' } }) }), failure('INNER', 'INNER')],
    ...[null, 'text', {}].map((cause) => [error({ cause, code: 7 }), failure('Error')]),
    ...cancellations.map((fields) => [error(fields), undefined]),
    ...['ETIMEDOUT', 'TIMED_OUT', 'Timeout'].map((code) => [
      error({ name: 'AbortError', cause: error({ code }) }),
      failure(code),
    ]),
  ];
  it('records the innermost reason, and a cancellation only if it was for a timeout', async () => {
    for (const [thrown, expected] of failures) expect((await spanOf('/', thrower(thrown))).error).to.eql(expected);
  });
});

describe('a client span whose body is a stream', () => {
  let clock;
  let data;
  let tracing;
  const get = () => {
    const client = axios.create({ adapter: async () => ({ status: 200, data }) });
    traceAxios(tracing.tracer, client);
    return tracing.tracer.run(() => client.get('/'));
  };
  const listeners = () => ['end', 'close'].map((event) => data.listenerCount(event));

  beforeEach(() => {
    [clock, data, tracing] = [fakeClock(), new PassThrough(), withSpans()];
  });

  it('ends with the head if nobody reads, and leaves no listener on the body', async () => {
    await get();
    clock.now = 5;
    await nextTurn();
    expect([tracing.reported[0].duration, listeners()]).to.deep.equal([0, [0, 0]]);
  });

  it('ends with the head if nobody reads a web stream, and lasts while one is read', async () => {
    for (const isRead of [false, true]) {
      let source;
      data = new ReadableStream({
        start(controller) {
          source = controller;
        },
      });
      await get();
      if (isRead) data.getReader();
      await nextTurn();
      clock.now += 5;
      source.close();
      await nextTurn();
    }
    expect(tracing.reported.map(({ duration, error }) => [duration, error])).to.eql([
      [0, undefined],
      [5, undefined],
    ]);
  });

  it('fails with the error of a web stream that broke before the head was handed over', async () => {
    data = new ReadableStream({ start: (controller) => controller.error(new RangeError('own')) });
    await get();
    await until(() => tracing.reported.length === 1);
    expect(tracing.reported[0].error).to.deep.equal({ type: 'RangeError', message: 'own' });
  });

  it('ends before its parent if that ends with the body unread', async () => {
    const client = axios.create({ adapter: async () => ({ status: 200, data }) });
    traceAxios(tracing.tracer, client);
    await tracing.spans.span('parent', () => client.get('/'));
    expect(tracing.shape()).to.deep.equal(['parent>GET', '>parent']);
  });

  for (const [ending, end] of Object.entries({ ends: () => data.end(), 'is destroyed': () => data.destroy() })) {
    it(`lasts until a body that is being read ${ending}`, async () => {
      await get();
      data.resume();
      await nextTurn();
      clock.now = 5;
      end();
      await nextTurn();
      expect(tracing.reported[0]).to.include({ duration: 5, error: undefined });
    });
  }
});
