// The files, requests and commands here are the page's own. Only the ports and the database differ.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { codeBlocks } from '../../support/markdown.js';
import { afterTest, deadUrl, send, until } from '../../support/network.js';
import { COMMAND } from '../../support/otlp.js';
import { node, ROOT, scratchFolder } from '../../support/process.js';
import { ID } from '../../support/tracing.js';
import { postgres } from '../support/databases.js';

const PAGE = 'docs/guide/getting-started.md';
const SCHEMA = `getting_started_${process.pid}`;

const UNDER_NPX = { npm_lifecycle_event: 'npx', npm_lifecycle_script: 'throughline' };

const FILE_NAME = /^\/\/ (.+)/;
const FORM = /-d '(.+)'/;
const AN_ID = /[0-9a-f]{8}-[0-9a-f-]{27}/g;
const TIMES = /\d{4}-\d\d-\d\dT?|\d\d:\d\d:\d\d\.\d{3}| +\+[\d.]+ m?s/g;

/** Each command of the page's console blocks, with the output that is shown below it. */
const [ANN, BOB, FIND, LOGS] = codeBlocks(PAGE, 'console')
  .flatMap(({ code }) => code.split(/^\$ /m).slice(1))
  .map((text) => {
    const [command, ...output] = text.trimEnd().split('\n');
    return { command, output: output.join('\n') };
  });

async function emptySchema() {
  const database = postgres();
  const owner = database.connection(database.driver);
  await owner.query(`create schema ${SCHEMA}`);
  afterTest(() => owner.query(`drop schema ${SCHEMA} cascade`));
  return { DATABASE_URL: database.url(), PGOPTIONS: `-c search_path=${SCHEMA}` };
}

async function startServices() {
  const cwd = scratchFolder(join(ROOT, 'test/ecosystem'));
  const [shop, stock] = (await Promise.all([deadUrl(), deadUrl()])).map((url) => new URL(url));
  for (const { code } of codeBlocks(PAGE, 'js')) {
    const onFreePorts = code.replace(/\b300[01]\b/g, (port) => (port === '3000' ? shop : stock).port);
    writeFileSync(join(cwd, FILE_NAME.exec(code)[1]), onFreePorts);
  }
  const env = { ...process.env, ...(await emptySchema()) };
  for (const name of ['stock', 'shop']) {
    const log = openSync(join(cwd, `${name}.log`), 'w');
    const child = spawn(process.execPath, [`${name}.js`], { cwd, env, stdio: ['ignore', log, 'inherit'] });
    closeSync(log);
    const exit = once(child, 'exit');
    afterTest(() => child.kill() && exit);
  }
  for (const service of [shop, stock]) await until(() => send(service).catch(() => false));
  return { cwd, shop };
}

describe(PAGE, () => {
  it('finds the failed request among concurrent ones, and prints what the page shows', async () => {
    const { cwd, shop } = await startServices();
    const headers = { 'content-type': 'application/x-www-form-urlencoded' };
    const order = (body) => send(shop, { method: 'POST', path: '/orders', headers, body });
    const others = Array.from({ length: 20 }, (_, index) => `user=u${index}&item=jam&quantity=${index % 2}`);
    const forms = [...[ANN, BOB].map(({ command }) => FORM.exec(command)[1]), ...others];
    const [ann, bob] = await Promise.all(forms.map(order));
    expect([ann.text, bob.text]).to.deep.equal([ANN.output, BOB.output]);

    const linesIn = (file) => readFileSync(join(cwd, file), 'utf8').split('\n').length - 1;
    await until(() => linesIn('shop.log') === 2 * forms.length && linesIn('stock.log') === forms.length);
    const id = bob.headers[ID.toLowerCase()];
    async function throughline(command) {
      const [_npx, _throughline, ...args] = command.replace(AN_ID, id).split(' ');
      const { stdout, stderr } = await node([COMMAND, ...args], {
        cwd,
        env: { ...process.env, ...UNDER_NPX, TZ: 'UTC' },
      });
      expect(stderr).to.equal('');
      return stdout;
    }
    // Lines of two services in one millisecond may come in either order.
    const rowsOf = (output) => output.trimEnd().replace(TIMES, '').split('\n');
    for (const { command, output } of [FIND, LOGS]) {
      expect(rowsOf(await throughline(command))).to.have.members(rowsOf(output.replace(AN_ID, id)));
    }

    const withPostgres = await throughline(`${LOGS.command} ${process.env.POSTGRES_LOG}`);
    expect(withPostgres).to.include(`/* ${ID}=${id} */ insert into orders`).and.not.include('jam');
  });
});
