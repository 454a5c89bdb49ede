// NEXT_MATRIX=full runs every combination. NEXT_NODES lists further Node executables, as PATH does, to serve with.
import { delimiter } from 'node:path';
import { expect } from 'chai';
import { until } from '../../../../support/network.js';
import { App, startUpstream } from './app.js';
import { get, newKey } from './client.js';
import { customServerTests } from './custom-server.js';
import { servingTests } from './serving.js';
import { expectSameAsUntraced, routeTableOf } from './untraced.js';

const COVERING = [
  { major: 16, bundler: 'turbopack', hasEdge: false, modes: ['start', 'custom server', 'untraced'] },
  { major: 15, bundler: 'webpack', hasEdge: true, modes: ['standalone'] },
  { major: 15, bundler: 'turbopack', hasEdge: false, modes: ['dev'] },
  { major: 16, bundler: 'webpack', hasEdge: true, modes: ['dev'] },
];
const FULL = COVERING.flatMap((variant) => [
  { ...variant, hasEdge: false, modes: ['start', 'standalone', 'dev', 'custom server', 'untraced'] },
  { ...variant, hasEdge: true, modes: ['start', 'dev'] },
]);
const NODES = [process.execPath, ...(process.env.NEXT_NODES?.split(delimiter) ?? [])];
const PAGES = ['/orders/1', '/api/handler', '/api/legacy', '/ssr/1', '/web'];

/** Changes a page, and the file that calls nextTracing, and waits until the page shows it. */
async function hotReload(app, server) {
  const edition = newKey();
  for (const path of PAGES) await get(server, path);
  app.edit('tracer.js', '"localhost"', `"localhost", "${edition}.example"`);
  app.edit('app/orders/[id]/page.js', '</form>', ` ${edition}</form>`);
  await until(async () => (await get(server, '/orders/1')).text.includes(edition), 200_000);
}

for (const variant of process.env.NEXT_MATRIX === 'full' ? FULL : COVERING) {
  const { major, bundler, hasEdge, modes } = variant;

  describe(`Next ${major} with ${bundler}, ${hasEdge ? 'with' : 'without'} edge code`, function () {
    this.timeout(600_000);
    const built = {};

    before(async () => {
      built.upstream = await startUpstream();
      built.app = new App(variant, built.upstream);
    });
    after(() => {
      built.app?.remove();
      built.upstream.close();
    });

    function describeServing(mode, node) {
      describe(`${mode}${mode === 'dev' ? ', after a hot reload' : ''}, on ${node}`, () => {
        const running = {};
        before(async () => {
          running.upstream = built.upstream;
          running.server = await built.app.serve(mode, { node });
          if (mode === 'dev') await hotReload(built.app, running.server);
        });
        after(() => running.server?.stop());
        servingTests(running, { mode, hasEdge });
      });
    }

    if (modes.some((mode) => mode !== 'dev')) {
      describe('built', () => {
        before(async () => {
          built.output = await built.app.build();
        });

        it('keeps static routes static, and warns of nothing in throughline', () => {
          expect(routeTableOf(built.output)).to.include.members([
            '○ /forced',
            '○ /timed',
            '○ /isr',
            '● /ssg',
            'ƒ /web',
          ]);
          expect(built.output).to.not.match(/node_modules\/throughline|Throughline/);
        });

        if (modes.includes('untraced'))
          it('builds and answers as it does untraced', () => expectSameAsUntraced(built, variant));
        for (const node of NODES) {
          for (const mode of ['start', 'standalone']) if (modes.includes(mode)) describeServing(mode, node);
          if (modes.includes('custom server'))
            describe(`a custom server, on ${node}`, () => customServerTests(built, node));
        }
      });
    }
    // Last, since `next dev` overwrites the build of Next 15.
    if (modes.includes('dev')) for (const node of NODES) describeServing('dev', node);
  });
}
