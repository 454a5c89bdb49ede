import { crowd, expectLogged, expectNoIdPrerendered, expectOwnIds, servedApp, tool } from './app.js';

describe('the React Router recipe', () => {
  const build = [tool('.bin/react-router'), 'build'];
  const serve = [tool('.bin/react-router-serve'), 'build/server/index.js'];
  const app = servedApp({ name: 'react-router', heading: 'React Router', build, serve });

  it('has the ID in a loader, a call to a backend and a streamed promise', async () => {
    for (const path of ['/page', '/page.data']) expectOwnIds(await crowd(app, path), ['load', 'backend', 'streamed']);
  });

  it('has it in an action, and in the loader that follows', async () => {
    const request = { method: 'POST', body: 'action' };
    expectOwnIds(await crowd(app, '/page', request), ['action', 'load']);
    expectOwnIds(await crowd(app, '/page.data', request), ['action']);
  });

  it('has it in a resource route', async () => expectOwnIds(await crowd(app, '/api'), ['endpoint']));

  it('has it in handleError, and on a 404', async () => {
    for (const path of ['/page?broken', '/page.data?broken']) {
      const answers = await crowd(app, path);
      expectOwnIds(answers, [], 500);
      await expectLogged(app, answers, 'handleError');
    }
    expectOwnIds(await crowd(app, '/missing'), [], 404);
  });

  it('prerenders with no ID', () => expectNoIdPrerendered(app, 'build/client'));
});
