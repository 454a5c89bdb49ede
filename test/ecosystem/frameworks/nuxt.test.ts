import { expect } from 'chai';
import { ANY_UUID, crowd, expectLogged, expectNoIdPrerendered, expectOwnIds, servedApp, tool } from './app.js';

describe('the Nuxt recipe', () => {
  const build = [tool('nuxt/bin/nuxt.mjs'), 'build'];
  const app = servedApp({ name: 'nuxt', heading: 'Nuxt', build, serve: ['.output/server/index.mjs'] });

  it('has the ID in middleware, routes, own routes and calls to a backend, also below a page', async () => {
    const places = ['load', 'middleware', 'inner', 'innerWithHeaders', 'backend', 'backendWithHeaders'];
    for (const path of ['/api/all', '/']) expectOwnIds(await crowd(app, path), places);
  });

  it('has it after the body is read', async () => {
    const request = { method: 'POST', headers: { 'content-type': 'text/plain' }, body: 'posted' };
    expectOwnIds(await crowd(app, '/api/posted', request), ['posted']);
  });

  it('takes no client for an inner request', async () => {
    const headers = { host: 'localhost', 'x-nitro-prerender': '/', __unenv__: '{}' };
    expectOwnIds(await crowd(app, '/api/inner?place=inner', { headers }), ['inner']);
  });

  it('has it in the error hook, and on an error as JSON or as a page', async () => {
    for (const accept of ['application/json', 'text/html']) {
      const answers = await crowd(app, '/api/broken', { headers: { accept } });
      expectOwnIds(answers, [], 409);
      await expectLogged(app, answers, 'errorHook');
    }
  });

  it('fills the cache of a handler and a page once, and stores no ID', async () => {
    app.backend.seen.length = 0;
    const answers = [];
    for (const path of ['/api/cached', '/api/cached', '/kept', '/kept']) answers.push(...(await crowd(app, path)));
    for (const { text } of answers) expect(text).to.include('plain').and.not.match(ANY_UUID);
    expect(new Set(answers.map(({ id }) => id)).size).to.equal(answers.length);
    expect(app.backend.seen).to.have.length(1);
    expect(answers.map(({ id }) => id)).to.include(app.backend.seen[0]);
  });

  it('prerenders with no ID', () => expectNoIdPrerendered(app, '.output/public'));
});
