import { setTimeout as sleep } from 'node:timers/promises';
import axios from 'axios';
import axiosRetry from 'axios-retry';
import { expect } from 'chai';
import { traceAxios } from 'throughline/axios';
import { tracedFetch } from 'throughline/fetch';
import { w3c } from 'throughline/spans';
import { recordingServer, until } from '../support/network.js';
import { withSpans } from '../support/spans.js';
import { rejectionOf } from '../support/tracing.js';

import { breakOff } from './contract/spans.js';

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
      expect(flaky.requests.map(({ headers }) => w3c.read(headers).spanId)).to.deep.equal(
        attempts.map(({ context }) => context.spanId),
      );
    });
  }

  it('end when a body is never read, and leave it readable', async () => {
    const { tracer, reported } = withSpans();
    const target = await recordingServer();
    const response = await tracer.run(() => tracedFetch(tracer)(target.url));
    await until(() => reported.length === 1);
    expect([reported[0].error, await response.text()]).to.deep.equal([undefined, 'ok']);
  });

  it('last while an axios stream is read, and record its failure', async () => {
    const { tracer, reported } = withSpans();
    const slow = await recordingServer((_req, res) => res.write('a', () => sleep(40).then(() => res.end('b'))));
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
