import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import axios from 'axios';
import axiosRetry from 'axios-retry';
import { expect } from 'chai';
import { traceAxios } from 'throughline/axios';
import { tracedFetch } from 'throughline/fetch';
import { w3c } from 'throughline/spans';
import { breakOff } from '../../contracts/clients/spans.js';
import { delivery, recordingServer, until } from '../../support/network.js';
import { withSpans } from '../../support/spans.js';
import { rejectionOf, thrower } from '../../support/tracing.js';

describe('client spans', () => {
  for (const order of ['before', 'after']) {
    it(`are one per attempt with axios-retry installed ${order}`, async () => {
      const { tracer, spans, shape, reported } = withSpans();
      const flaky = await recordingServer((_req, res, count) =>
        count === 1 ? res.destroy() : res.writeHead(count === 2 ? 503 : 200).end('ok'),
      );
      const client = axios.create({ proxy: false });
      if (order === 'before') axiosRetry(client);
      traceAxios(tracer, client);
      if (order === 'after') axiosRetry(client);
      await tracer.run(() => spans.span('parent', () => client.get(flaky.url)));
      const attempts = reported.slice(0, 3);
      expect(shape()).to.deep.equal(['parent>GET', 'parent>GET', 'parent>GET', '>parent']);
      expect(attempts.map(({ error }) => error?.type)).to.deep.equal(['ECONNRESET', '503', undefined]);
      expect(attempts.map(({ attributes }) => attributes['http.request.resend_count'])).to.eql([undefined, 1, 2]);
      expect(flaky.requests.map(({ headers }) => w3c.read(headers).spanId)).to.deep.equal(
        attempts.map(({ context }) => context.spanId),
      );
    });
  }

  it('count no resend when a config is used again for another page', async () => {
    const { tracer, reported } = withSpans();
    const client = axios.create({ proxy: false });
    traceAxios(tracer, client);
    const { config } = await tracer.run(async () => client.get((await recordingServer()).url));
    await client({ ...config, params: { page: 2 } });
    expect(reported.map(({ attributes }) => attributes['http.request.resend_count'])).to.eql([undefined, undefined]);
  });

  for (const adapter of ['http', 'fetch']) {
    it(`take axios's timeout for an error and its cancel token for none, with the ${adapter} adapter`, async () => {
      const { tracer, reported } = withSpans();
      const { token, cancel } = axios.CancelToken.source();
      const stalling = await recordingServer((req) => req.url === '/cancel' && cancel('no longer needed'));
      const client = axios.create({ baseURL: stalling.url, proxy: false, adapter });
      traceAxios(tracer, client);
      await rejectionOf(tracer.run(() => client.get('/', { timeout: 20 })));
      await rejectionOf(tracer.run(() => client.get('/cancel', { cancelToken: token })));
      const timeout = adapter === 'http' ? 'ECONNABORTED' : 'ETIMEDOUT';
      expect(reported.map(({ error }) => error?.type)).to.deep.equal([timeout, undefined]);
    });
  }

  it('are no error when the caller stops reading', async () => {
    const { tracer, reported } = withSpans();
    const endless = await recordingServer((_req, res) => res.write('a'));
    const client = axios.create({ proxy: false, responseType: 'stream' });
    traceAxios(tracer, client);
    const bodies = [
      async () => (await client.get(endless.url)).data,
      async () => (await client.get(endless.url, { adapter: 'fetch' })).data,
      async () => (await tracedFetch(tracer)(endless.url)).body,
    ];
    for (const open of bodies) for await (const _chunk of await tracer.run(open)) break;
    await until(() => reported.length === 3);
    expect(reported.map(({ error, attributes }) => [error, attributes['http.response.status_code']])).to.deep.equal(
      Array(3).fill([undefined, 200]),
    );
  });

  it("do not swallow a stream's error that nobody handles", async () => {
    const { tracer } = withSpans();
    const client = axios.create({ adapter: async () => ({ status: 200, data: new PassThrough() }) });
    traceAxios(tracer, client);
    const { data } = await tracer.run(() => client.get('/'));
    expect(() => data.emit('error', new Error('unhandled'))).to.throw('unhandled');
  });

  it("name the class of an error that has no code, and a method in fetch's own case", async () => {
    class QuotaExceeded extends Error {}
    const { tracer, reported } = withSpans();
    const traced = tracedFetch(tracer, { fetch: thrower(new QuotaExceeded()) });
    for (const method of ['post', 'purge']) await rejectionOf(tracer.run(() => traced('/', { method })));
    expect(reported.map(({ name, attributes }) => [name, attributes['http.request.method_original']])).to.deep.equal([
      ['POST', undefined],
      ['HTTP', 'purge'],
    ]);
    expect(reported[0].error.type).to.equal('QuotaExceeded');
  });

  it('end when a body is never read, and leave it readable', async () => {
    const { tracer, reported } = withSpans();
    const target = await recordingServer();
    const response = await tracer.run(() => tracedFetch(tracer)(target.url));
    await until(() => reported.length === 1);
    expect([reported[0].error, await response.text()]).to.deep.equal([undefined, 'ok']);
  });

  it('last while an axios stream is read, and record its failure', async () => {
    const { tracer, reported } = withSpans();
    const slow = await recordingServer((_req, res) =>
      res.write('a', () =>
        delivery()
          .then(() => sleep(40))
          .then(() => res.end('b')),
      ),
    );
    const broken = await recordingServer(breakOff);
    const client = axios.create({ proxy: false, responseType: 'stream' });
    traceAxios(tracer, client);
    const read = tracer.manage(async (url) => (await client.get(url)).data.toArray());
    await read(slow.url);
    await rejectionOf(read(broken.url));
    await until(() => reported.length === 2);
    expect(reported[0].duration).to.be.at.least(30);
    expect(reported[0].attributes['network.peer.address']).to.equal('127.0.0.1');
    expect(reported.map(({ error }) => error?.type)).to.deep.equal([undefined, 'ECONNRESET']);
  });
});
