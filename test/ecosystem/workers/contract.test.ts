import { basename, join } from 'node:path';
import { expect } from 'chai';
import { afterTest, send } from '../../support/network.js';
import { bundle, SOURCES, startWorker } from './workerd.js';

const NODE_ONLY_SUPPORT = /support\/(web-hosts|honos)\.js$/;
const supportOfWorkerd = {
  name: 'support of workerd',
  setup: (build) =>
    build.onResolve({ filter: NODE_ONLY_SUPPORT }, ({ path }) => ({
      path: join(SOURCES, `${basename(path, '.js')}.ts`),
    })),
};

const LEFT_OUT = [
  // It calls start().
  'where start() is allowed',
  // workerd has no gc().
  'lets the request go',
  // In these, one request runs another's callback, and workerd forbids it to answer for the other.
  'repairing what a pool crossed',
  'reports a crossed context',
  'is silent once the cure is applied',
  // workerd's own server notices that a client has left only when it writes. bodies.test.ts has that case.
  'ends once when the client leaves',
  // It expects the client's address. recipes.test.ts has the rest of it.
  'makes one span under the caller',
];

describe('inside workerd', () => {
  it('the server contract holds for webTracing and Hono', async () => {
    const worker = await startWorker(await bundle('contract.ts', [supportOfWorkerd]));
    afterTest(worker.stop);
    const titles = JSON.parse((await send(worker)).text);
    const failures = [];
    for (const [index, title] of titles.entries()) {
      if (LEFT_OUT.some((words) => title.includes(words))) continue;
      const { text } = await send(worker, { path: `/?test=${index}` });
      if (text !== 'passed') failures.push(`${title}\n${text}`);
    }
    expect(failures).to.deep.equal([]);
    expect(titles).to.have.length.above(300);
  });
});
