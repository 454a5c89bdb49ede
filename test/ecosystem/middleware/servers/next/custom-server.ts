import { expect } from 'chai';
import { afterTest, send, until } from '../../../../support/network.js';
import { UUID } from '../../../../support/tracing.js';
import { actionRequest, expectOwnIds, get, newKey, printed } from './client.js';

const TRACE = '0af7651916cd43dd8448eb211c80319c';
const traceparent = `00-${TRACE}-b7ad6b7169203331-01`;

/** Other tracers and options than the docs', on a build that is there already. */
export function customServerTests(built, node) {
  async function start(setUp) {
    const server = await built.app.serve('server.cjs', {
      env: { NODE_ENV: 'production', SET_UP: JSON.stringify(setUp) },
      node,
    });
    afterTest(() => server.stop());
    return server;
  }

  it('keeps one ID for inner requests with trust: false, and believes no client', async () => {
    const server = await start({ options: { trust: false } });
    const claims = { 'x-trace-id': 'claimed', 'x-tenant-id': 'claimed' };
    const action = await actionRequest(server);
    for (const requestFor of [action, (key, headers) => ({ path: `/moved/${key}`, headers })]) {
      const key = newKey();
      const id = (await send(server, requestFor(key, claims))).headers['x-trace-id'];
      await until(() => built.upstream.callsFor(key).some(({ place }) => place === 'after'));
      expect(id).to.match(UUID);
      for (const call of built.upstream.callsFor(key)) expect(call).to.include({ id, idInside: id, tenant: undefined });
    }
    expect(printed(server, 'onError')).to.deep.equal([]);
  });

  it('takes echo: false and forward: false', async () => {
    const server = await start({ options: { echo: false, forward: false } });
    const handled = await get(server, '/web');
    expect(handled.id).to.equal(undefined);
    expect(JSON.parse(handled.text).id).to.match(UUID);
    expect(JSON.parse((await get(server, '/elsewhere/1')).text)).to.have.keys('count');
  });

  it('names each span for its route', async () => {
    const server = await start({ withSpans: true });
    const names = {
      '/orders/secret': 'GET /orders/[id]',
      '/alias/secret': 'GET /orders/[id]',
      '/api/handler?key=secret': 'GET /api/[kind]',
      '/api/throw': 'GET /api/[kind]',
      '/web': 'GET /web',
      '/isr': 'GET /isr',
      '/api/legacy': 'GET /api/legacy',
      '/ssr/secret': 'GET /ssr/[id]',
      '/_next/data/fixture/ssr/secret.json': 'GET /ssr/[id]',
      '/ssr/throw': 'GET /ssr/[id]',
      '/elsewhere/secret': 'GET',
      '/secret': 'GET',
      '/_next/static/secret.js': 'GET',
    };
    const found = {};
    for (const path of Object.keys(names)) {
      const traceId = newKey().repeat(4);
      await get(server, path, { traceparent: traceparent.replace(TRACE, traceId) });
      const served = () => printed(server, 'span').filter((span) => span.traceId === traceId && span.kind === 'server');
      await until(() => served().length > 0);
      found[path] = served()
        .map(({ name }) => name)
        .join();
    }
    expect(found).to.deep.equal(names);

    const key = newKey();
    for (let turn = 0; turn < 3; turn++) await get(server, `/api/force-cache?key=${key}`, { traceparent });
    expect(built.upstream.callsFor(key).map(({ headers }) => headers.traceparent.split('-')[1])).to.deep.equal([TRACE]);
    await get(server, `/api/unstable_cache?key=${key}`, { traceparent, 'x-tenant-id': 'acme' });
    expect(built.upstream.calls.at(-1).headers.traceparent).to.include(TRACE);
    expect(printed(server, 'onError')).to.deep.equal([]);
  });

  it("leaves the spans of OpenTelemetry's SDK alone, and lets them have the ID", async () => {
    const server = await start({ withSdk: true });
    await expectOwnIds({ ...built, server }, (key) => ({ path: `/api/handler?key=${key}` }), ['handler']);
    const { id } = await get(server, '/ssr/1', { traceparent });
    expect(built.upstream.calls.at(-1).headers).to.not.have.property('traceparent');
    const root = () => printed(server, 'sdk').find(({ name }) => name === 'GET /ssr/[id]');
    await until(root);
    expect(root()).to.include({ id, traceId: TRACE });
  });

  describe('without a private member', () => {
    for (const hidden of ['workUnitAsyncStorage', 'getTracer', 'RenderSpan']) {
      it(`sends IDs and no fields, and says so once (${hidden})`, async () => {
        const server = await start({ hidden });
        const { id, text } = await get(server, '/api/handler', { 'x-tenant-id': 'acme' });
        expect(JSON.parse(text)).to.include({ id }).and.not.have.property('tenant');
        await until(() => printed(server, 'onError').length > 0);
        expect(printed(server, 'onError').join('\n')).to.match(/^nextTracing cannot tell when .* static page.*$/);
      });
    }

    it('traces as before, and says that a reload would end it (next-patch)', async () => {
      const server = await start({ hidden: 'next-patch' });
      await get(server, '/api/handler');
      const { id, text } = await get(server, '/api/handler', { 'x-tenant-id': 'acme' });
      expect(JSON.parse(text)).to.include({ id, tenant: 'acme' });
      await until(() => printed(server, 'onError').length > 0);
      expect(printed(server, 'onError').join('\n')).to.match(/^nextTracing cannot tell when .* reloads.*$/);
    });

    it('names spans by the method (NextInternalRequestMeta)', async () => {
      const server = await start({ hidden: 'NextInternalRequestMeta', withSpans: true });
      expect((await get(server, '/ssr/1', { traceparent })).status).to.equal(200);
      const served = () => printed(server, 'span').find(({ kind, traceId }) => kind === 'server' && traceId === TRACE);
      await until(served);
      expect(served().name).to.equal('GET');
    });
  });

  for (const hidden of [undefined, 'fetchType']) {
    it(`makes one call for each tenant where tracedFetch is the global fetch${hidden ? `, without ${hidden}` : ''}`, async () => {
      const server = await start({ replacesFetch: true, hidden });
      const key = newKey();
      for (let turn = 0; turn < 10; turn++) {
        const tenant = `tenant-${turn % 2}`;
        const { text } = await get(server, `/api/force-cache?key=${key}`, { 'x-tenant-id': tenant });
        expect(JSON.parse(text)).to.include({ tenant });
      }
      expect(built.upstream.callsFor(key)).to.have.length(2);
    });
  }
}
