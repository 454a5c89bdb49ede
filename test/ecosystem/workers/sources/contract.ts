// A Worker that lists the contracts' tests, runs the one that it is asked for, and serves that test's apps.
// biome-ignore-all lint/style/noRestrictedImports: what it imports from middleware/ are tests.
import './runner.js';
import '../../middleware/servers/web/contract.test.js';
import '../../middleware/servers/hono/contract.test.js';
import { runTest, tests } from './runner.js';
import { APP, apps, self } from './web-hosts.js';

export default {
  async fetch(request, ...rest) {
    if (request.headers.has(APP)) return apps[request.headers.get(APP)](request, ...rest);
    const { origin, searchParams } = new URL(request.url);
    if (!searchParams.has('test')) return Response.json(tests.map(({ title }) => title));
    self.url = origin;
    return runTest(tests[searchParams.get('test')]).then(
      () => new Response('passed'),
      (error) => new Response(error.stack),
    );
  },
};
