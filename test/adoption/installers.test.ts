import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { consumer } from './installs.js';
import { HERE, manifest, succeed, TARBALL, write } from './support.js';

const BERRY = join(HERE, 'node_modules/@yarnpkg/cli-dist/bin/yarn.js');
const PEERS = ['express', 'koa', 'axios', '@opentelemetry/api'];
const dependencies = {
  ...Object.fromEntries(PEERS.map((name) => [name, manifest.devDependencies[name]])),
  throughline: `file:${TARBALL}`,
};

const registry = async () => (await succeed('npm', ['config', 'get', 'registry'])).trim();

/** The main job through `import` and `require`, and an entry point that loads a peer. */
async function expectToWork(runFile) {
  for (const entry of ['import.mjs', 'require.cjs']) {
    expect(await runFile(entry)).to.equal('gateway abc\nbackend abc\nresponse abc\n');
  }
  expect(await runFile('export.cjs')).to.equal('exported job\n');
}

describe('the tarball works when it is installed by', () => {
  it("Yarn 4, with Plug'n'Play", async () => {
    const folder = consumer({ dependencies });
    const settings = {
      nodeLinker: 'pnp',
      pnpFallbackMode: 'none',
      npmRegistryServer: await registry(),
      globalFolder: join(folder, '../yarn'),
      enableImmutableInstalls: false,
      enableScripts: false,
      enableTelemetry: false,
    };
    write(folder, { '.yarnrc.yml': settings, 'yarn.lock': '' });
    const yarn = (...args) => succeed(process.execPath, [BERRY, ...args], folder);
    await yarn('install');
    expect(existsSync(join(folder, 'node_modules'))).to.equal(false);
    await expectToWork((file) => yarn('node', file));
  });

  it('Bun', async () => {
    const folder = consumer({ dependencies });
    write(folder, { 'bunfig.toml': 'telemetry = false\n' });
    const options = ['--ignore-scripts', `--registry=${await registry()}`, `--cache-dir=${join(folder, '../bun')}`];
    await succeed('bun', ['install', ...options], folder);
    await expectToWork((file) => succeed(process.execPath, [file], folder));
  });
});
