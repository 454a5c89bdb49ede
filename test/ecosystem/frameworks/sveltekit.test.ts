import { expect } from 'chai';
import { send, until } from '../../support/network.js';
import { ID } from '../../support/tracing.js';
import { ANY_UUID, crowd, expectLogged, expectNoIdPrerendered, expectOwnIds, servedApp, tool } from './app.js';

describe('the SvelteKit recipe', () => {
  const build = [tool('vite/bin/vite.js'), 'build'];
  const app = servedApp({ name: 'sveltekit', heading: 'SvelteKit', build, serve: ['build'] });

  it('has the ID in a load, an own route, a call to a backend and a streamed promise', async () => {
    for (const path of ['/', '/__data.json']) {
      expectOwnIds(await crowd(app, path), ['load', 'endpoint', 'backend', 'streamed']);
    }
  });

  it('has it in an action, whose call keeps its body', async () => {
    const headers = { origin: app.url, accept: 'application/json', 'content-type': 'multipart/form-data' };
    expectOwnIds(await crowd(app, '/', { method: 'POST', headers }), ['action', 'sent']);
  });

  it('takes no client for an inner request', async () => {
    const headers = { origin: app.url, 'sec-fetch-site': 'same-origin', 'x-sveltekit-subrequest': 'true' };
    expectOwnIds(await crowd(app, '/api', { headers }), ['endpoint']);
  });

  it("passes on an own route's response, and does not follow its redirect", async () => {
    expectOwnIds(await crowd(app, '/passed?from=/api'), ['endpoint']);
    expectOwnIds(await crowd(app, '/passed?from=/moved'), [], 302);
  });

  it('has it in handleError, also for an inner request, and on a 404', async () => {
    for (const path of ['/broken', '/passed?from=/broken']) {
      const answers = await crowd(app, path);
      expectOwnIds(answers, [], 500);
      await expectLogged(app, answers, 'X-Trace-ID');
    }
    expectOwnIds(await crowd(app, '/missing'), [], 404);
  });

  it('has it in handleError when a later handle throws', async () => {
    await Promise.all(Array.from({ length: 30 }, () => send(app, { path: '/guarded' })));
    const lines = () => app.log.split('\n').filter((line) => line.includes('guard='));
    await until(() => lines().length === 30);
    for (const { error, [ID]: id } of lines().map((line) => JSON.parse(line))) {
      expect(error).to.equal(`Error: guard=${id}`);
    }
  });

  it('inlines fetch data with no ID', async () => {
    for (const { id, text } of await crowd(app, `/inlined?from=${app.backend.url}/plain`)) {
      expect(text.match(/data-sveltekit-fetched/g)).to.have.length(2);
      expect(text).to.not.match(ANY_UUID).and.not.include('data-hash');
      expect(app.backend.seen).to.include(id);
    }
  });

  it('prerenders with no ID', () => expectNoIdPrerendered(app, 'build/prerendered'));
});
