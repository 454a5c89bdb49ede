import { expect } from 'chai';
import { send, until } from '../../../../support/network.js';
import { UUID } from '../../../../support/tracing.js';
import { actionRequest, expectOwnIds, get, newKey } from './client.js';

const as = (tenant) => ({ 'x-trace-id': `id-${newKey()}`, 'x-tenant-id': tenant });

/** What holds wherever the docs' set-up runs. `running` gets its `server` and `upstream` before the first test. */
export function servingTests(running, { mode, hasEdge }) {
  const ask = (path, headers?) => get(running.server, path, headers);
  const json = async (path, headers?) => JSON.parse((await ask(path, headers)).text);
  // Edge middleware is left out here, since it runs in no lifecycle.
  const inPage = ['component', 'after'];
  const withProxy = hasEdge ? inPage : ['proxy', ...inPage];

  describe('each request has its own ID', () => {
    const cases = {
      'in the proxy file, a server component and after(), with memoization': ['/orders/', withProxy],
      'in a route handler': ['/api/handler?key=', ['handler']],
      'in a route handler with webTracing': ['/web?key=', ['web']],
      'in a Pages API route': ['/api/legacy?key=', ['pages-api']],
      'in getServerSideProps': ['/ssr/', ['ssr']],
      'after a rewrite in the configuration': ['/alias/', inPage],
      'after a rewrite to another server': ['/elsewhere/', ['rewritten']],
      'with a dispatcher of two connections on the call': ['/api/own-agent?key=', ['own-agent']],
    };
    for (const [title, [path, places]] of Object.entries(cases)) {
      it(title, () => expectOwnIds(running, (key) => ({ path: path + key }), places));
    }

    it('after a rewrite in the proxy file', async () => {
      const key = newKey();
      const { id } = await ask(`/moved/${key}`);
      await until(() => running.upstream.callsFor(key).some(({ place }) => place === 'after'));
      expect(id).to.match(UUID);
      expect([...new Set(running.upstream.callsFor(key).map((call) => call.id))]).to.deep.equal([id]);
    });

    it('in an action, and in the page that it redirects to', async () => {
      await expectOwnIds(running, await actionRequest(running.server), ['action', ...withProxy]);
    });

    it('with a global dispatcher of two connections that is set later', async () => {
      await ask('/api/set-agent');
      await expectOwnIds(running, (key) => ({ path: `/api/handler?key=${key}` }), ['handler']);
    });

    it('in onRequestError', async () => {
      const failing = async (key) => {
        const { status, id } = await ask(`/api/throw?key=${key}`);
        expect(status).to.equal(500);
        await until(() => running.server.output.includes(`{"failed":"thrown for ${key}","X-Trace-ID":"${id}"}`));
      };
      await Promise.all(Array.from({ length: mode === 'dev' ? 3 : 30 }, newKey).map(failing));
    });
  });

  describe('hosts', () => {
    const redirect = (from, to) => `${from}/redirect?to=${encodeURIComponent(`${to}/data?key=${newKey()}`)}`;
    const follow = (kind, url, headers) => json(`/api/${kind}?key=${encodeURIComponent(url)}`, headers);

    for (const kind of ['follow', 'follow-cached']) {
      it(`holds on each hop (${kind})`, async () => {
        const { url, foreignUrl } = running.upstream;
        const headers = as('acme');
        const id = headers['x-trace-id'];
        expect(await follow(kind, redirect(url, url), headers)).to.include({ id, tenant: 'acme' });
        expect(await follow(kind, redirect(url, foreignUrl), headers)).to.have.keys('count');
        expect(await follow(kind, `${foreignUrl}/data?key=${newKey()}`, headers)).to.have.keys('count');
        // The cache has seen no field on this call.
        const inward = await follow(kind, redirect(foreignUrl, url), headers);
        expect(inward).to.include({ id }).and.not.have.property('tenant');
      });
    }

    it('of a tracedFetch holds as well', async () => {
      expect(await follow('follow-narrowed', `${running.upstream.url}/data`, as('acme'))).to.have.keys('count');
    });
  });

  describe('the data cache', () => {
    async function tenTimes(kind, tenantOf) {
      const key = newKey();
      const answers = [];
      for (let turn = 0; turn < 10; turn++) answers.push(await json(`/api/${kind}?key=${key}`, tenantOf(turn)));
      return { answers, calls: running.upstream.callsFor(key) };
    }
    const tenantAt = (turn) => (turn % 2 === 0 ? 'acme' : 'zenith');
    const inTurns = (turn) => as(tenantAt(turn));

    // In development a request takes ten times as long.
    for (const kind of mode === 'dev' ? ['force-cache'] : ['force-cache', 'revalidate', 'request', 'tracedFetch']) {
      it(`makes one call for ten requests (${kind})`, async () => {
        const { calls } = await tenTimes(kind, () => ({}));
        expect(calls).to.have.length(1);
        expect(calls[0].id).to.match(UUID);
      });

      it(`makes one call for each tenant, who gets its own answer (${kind})`, async () => {
        const { answers, calls } = await tenTimes(kind, inTurns);
        expect(answers.map(({ tenant }) => tenant)).to.deep.equal(answers.map((_, turn) => tenantAt(turn)));
        expect(calls).to.have.length(2);
      });
    }

    it('sends a field that the handler has set', async () => {
      expect(await json(`/api/no-store?key=${newKey()}&tenant=set`, as('claimed'))).to.include({ tenant: 'set' });
    });

    it('sends no field for the image optimizer, which has a cache of its own', async () => {
      const headers = as('acme');
      await ask('/_next/image?url=%2Fapi%2Fhandler&w=64&q=75', headers);
      const calls = running.upstream.calls.filter(({ id }) => id === headers['x-trace-id']);
      expect(calls.map(({ place, tenant }) => [place, tenant])).to.deep.equal([['handler', undefined]]);
    });

    for (const kind of hasEdge ? ['unstable_cache'] : ['unstable_cache', 'use-cache']) {
      it(`shows a cached function the ID and no field (${kind})`, async () => {
        const { answers, calls } = await tenTimes(kind, inTurns);
        expect(calls).to.have.length(1);
        expect(calls[0].id).to.match(/^id-/);
        expect(calls[0].tenant).to.equal(undefined);
        for (const { here } of answers) expect(here).to.deep.equal({ 'X-Trace-ID': calls[0].id });
      });
    }
  });

  describe('static routes', () => {
    if (mode === 'dev') {
      it('answer with webTracing', async () => {
        for (const path of ['/forced', '/timed'])
          expect(await ask(path, { 'x-trace-id': 'A' })).to.include({ status: 200, id: 'A' });
      });
      return;
    }

    for (const path of ['/isr', '/timed', '/ssg']) {
      it(`keep nothing of the request that has them revalidated (${path})`, async () => {
        const first = (await ask(path, as('acme'))).text;
        await until(async () => {
          const headers = as('acme');
          const { id, text } = await ask(path, headers);
          expect(id).to.equal(headers['x-trace-id']);
          expect(text).to.not.match(/id-[0-9a-f]{8}|acme/);
          return text !== first;
        });
      });
    }

    it('keep nothing of a request that revalidates on demand', async () => {
      const before = running.upstream.calls.length;
      await ask('/api/legacy?revalidate=/ssg', as('acme'));
      const calls = running.upstream.calls.slice(before).filter(({ place }) => place === 'ssg');
      expect(calls).to.not.have.length(0);
      for (const call of calls) expect(call).to.include({ id: undefined, tenant: undefined });
    });

    it('have no echo for a CDN to keep', async () => {
      for (const name of ['via', 'cdn-loop', 'x-forwarded-for']) {
        for (const path of ['/forced', '/isr', '/ssg']) {
          const { id, headers } = await ask(path, { [name]: '127.0.0.1' });
          expect(headers['cache-control']).to.include('s-maxage');
          expect(id).to.equal(undefined);
        }
        for (const path of ['/web', '/ssr/1']) expect((await ask(path, { [name]: '127.0.0.1' })).id).to.match(UUID);
      }
    });
  });

  if (hasEdge) {
    it('runs edge code in no lifecycle, and lets it continue the ID from the headers', async () => {
      const { text, headers } = await send(running.server, { path: '/edge' });
      const { outside, inside, new: fresh } = JSON.parse(text);
      expect([outside, inside]).to.deep.equal(['none', headers['x-trace-id']]);
      expect(fresh).to.match(UUID).and.not.equal(inside);
    });
  }

  it('has nothing to warn of', () => expect(running.server.output).to.not.match(/Throughline|nextTracing/));
}
