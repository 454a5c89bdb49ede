import axios from 'axios';
import { setupCache } from 'axios-cache-interceptor';
import { expect } from 'chai';
import { traceAxios } from 'throughline/axios';
import { recordingServer } from '../../../../support/network.js';
import { ID, observed, withFields } from '../../../../support/tracing.js';

const FIELDS = {
  tenant: { header: 'x-tenant-id', sent: (value) => value },
  experiment: { header: 'baggage', sent: (value) => `experiment=${value}` },
};

const varyingBy = (header) =>
  recordingServer((req, res) =>
    res.writeHead(200, { vary: header, 'cache-control': 'max-age=600' }).end(req.headers[header] ?? 'nobody'),
  );

describe('axios-cache-interceptor', () => {
  let tracing;
  beforeEach(() => {
    tracing = observed(withFields);
  });

  for (const order of ['before', 'after']) {
    for (const legacyInterceptorReqResOrdering of [true, false]) {
      for (const [field, { header, sent }] of Object.entries(FIELDS)) {
        const direction = legacyInterceptorReqResOrdering ? 'backwards' : 'forwards';
        it(`has an answer for each ${field}, set up ${order} us and run ${direction}`, async () => {
          const upstream = await varyingBy(header);
          const client = axios.create({ proxy: false, transitional: { legacyInterceptorReqResOrdering } });
          if (order === 'before') setupCache(client);
          traceAxios(tracing.tracer, client, { hosts: [upstream.host] });
          if (order === 'after') setupCache(client);
          const get = (value, index) =>
            tracing.tracer.run(async () => (await client.get(upstream.url)).data, {
              [field]: value,
              [ID]: `${value}${index}`,
            });

          const callers = ['a', 'b', 'a', 'b', 'c', 'a'];
          expect(await Promise.all(callers.map(get))).to.deep.equal(callers.map(sent));
          for (const value of callers) expect(await get(value, 9)).to.equal(sent(value));
          expect((await client.get(upstream.url)).data).to.equal('nobody');
          expect([upstream.seen().toSorted(), tracing.errors]).to.deep.equal([['a0', 'b1', 'c4', undefined], []]);
        });
      }
    }
  }

  /** A cached client whose calls get their host from an interceptor that runs after the cache's. */
  async function answersThrough(url) {
    const upstream = await varyingBy('x-tenant-id');
    const client = axios.create({ proxy: false });
    client.interceptors.request.use((config) => Object.assign(config, { url: upstream.url }));
    traceAxios(tracing.tracer, setupCache(client), { hosts: [upstream.host] });
    const answers = [];
    for (const tenant of 'aba') answers.push((await tracing.tracer.run(() => client.get(url), { tenant })).data);
    return answers;
  }

  it('sees the fields of a call that has no host yet', async () => {
    expect([await answersThrough('/items'), tracing.errors]).to.deep.equal([['a', 'b', 'a'], []]);
  });

  it('has onError told once if it saw the call with an excluded host', async () => {
    await answersThrough('http://stock.test/items');
    expect(tracing.errors.map(String))
      .to.have.length(1)
      .and.match(/Add that host to `hosts`/);
  });
});
