import axios from 'axios';
import { expect } from 'chai';
import { traceAxios } from 'throughline/axios';
import { tenantServer } from '../../../contracts/clients/caches.js';
import { withSpans } from '../../../support/spans.js';
import { ID, observed, withFields } from '../../../support/tracing.js';

describe('a call of traceAxios', () => {
  it('counts as resent while its method, path and query stay, and is a GET without a method', async () => {
    const { tracer, reported } = withSpans();
    const client = axios.create({ adapter: async (config) => ({ status: 200, config }) });
    traceAxios(tracer, client);
    client.interceptors.request.use((config) => ({ ...config, method: config.verb }));
    const { config } = await tracer.run(() => client.get('http://a.test/a'));
    for (const change of [{}, { url: 'http://b.test/a' }, { verb: 'put' }, { verb: 'put', url: 'no URL' }]) {
      await client({ ...config, ...change });
    }
    const counts = reported.map(({ name, attributes }) => `${name} ${attributes['http.request.resend_count'] ?? 0}`);
    expect(counts).to.deep.equal(['GET 0', 'GET 1', 'GET 2', 'PUT 0', 'PUT 0']);
  });

  it('keeps one transformer of each kind, however often it is resent', async () => {
    const { tracer } = observed();
    const client = axios.create({ adapter: async (config) => ({ status: 200, config }) });
    traceAxios(tracer, client);
    const first = await tracer.run(() => client.get('/'));
    const { config } = await client(first.config);
    for (const key of ['transformRequest', 'transformResponse']) expect(config[key]).to.deep.equal(first.config[key]);
  });

  it('keeps the values of two tracers when it is resent from elsewhere', async () => {
    const tracers = [observed().tracer, observed((builder) => builder.trace('Other')).tracer];
    const client = axios.create({
      adapter: async (config) => ({ config, data: [config.headers[ID], config.headers.Other] }),
    });
    for (const tracer of tracers) traceAxios(tracer, client);
    const seed = { [ID]: 'A', Other: 'O' };
    const { config } = await tracers[0].run(() => tracers[1].run(() => client.get('/'), seed), seed);
    expect((await client(config)).data).to.deep.equal(['A', 'O']);
  });

  it('has the URL of a socket without a path', async () => {
    const { tracer, reported } = withSpans();
    const client = axios.create({ socketPath: '/unused', adapter: async () => ({ status: 200 }) });
    traceAxios(tracer, client);
    await tracer.run(() => client.request({}));
    expect(reported[0].attributes['url.full']).to.equal('http://localhost/');
  });

  it('tells onError of a field that an interceptor did not see only if a cache may keep the answer', async () => {
    const { tracer, errors } = observed(withFields);
    const [ours, theirs] = [await tenantServer(), await tenantServer()];
    const client = axios.create({ proxy: false });
    traceAxios(tracer, client, { hosts: [ours.host] });
    client.interceptors.request.use((config) => ({ ...config, url: ours.url }));
    client.interceptors.response.use((response) => response);
    const send = (method, url) => tracer.run(() => client({ method, url }), { tenant: 'acme' });
    await send('get', ours.url);
    await send('post', theirs.url);
    expect(errors).to.deep.equal([]);
    await send('get', theirs.url);
    expect(errors[0].message).to.match(/^A cacheable response varies by a field that an axios interceptor did not see/);
  });

  it("takes off its own field alone, and not another header with the field's value", async () => {
    const { tracer } = observed(withFields);
    const client = axios.create({ adapter: async (config) => ({ config }) });
    traceAxios(tracer, client);
    client.interceptors.request.use((config) => config);
    const { config } = await tracer.run(() => client.get('/', { headers: { 'X-Another-1': 'a' } }), { tenant: 'a' });
    expect([config.headers['X-Another-1'], config.headers['X-Tenant-ID']]).to.deep.equal(['a', undefined]);
  });
});
