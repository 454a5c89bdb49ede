import { cpSync, existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { ROOT, scratchFolder, textOf } from '../support/process.js';
import { compile, consumer, MANAGERS, manage } from './installs.js';
import { manifest, succeed, TARBALL } from './support.js';

const withVersion = (name) => `${name}@${manifest.devDependencies[name]}`;

async function consumerOf(manager, source, dependencies = []) {
  const folder = consumer();
  await manage(manager, ['add', source, ...dependencies.map(withVersion)], folder);
  return folder;
}

/** A repository with the working tree's files, so that uncommitted changes are checked too. */
async function gitUrl() {
  const repository = scratchFolder();
  const files = (await succeed('git', ['ls-files', '-co', '--exclude-standard', '-z'])).split('\0');
  for (const file of files.filter((name) => name && existsSync(join(ROOT, name)))) {
    cpSync(join(ROOT, file), join(repository, file));
  }
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'test']]) {
    await succeed('git', args, repository);
  }
  return `git+${pathToFileURL(repository)}`;
}

async function expectMainJob(manager, source) {
  const folder = await consumerOf(manager, source, ['express', 'koa', 'axios']);
  for (const entry of ['import.mjs', 'require.cjs']) {
    expect(await succeed(process.execPath, [entry], folder)).to.equal('gateway abc\nbackend abc\nresponse abc\n');
  }
}

describe('the tarball', () => {
  const packedScripts = async (tarball) =>
    JSON.parse(await succeed('tar', ['-xzOf', tarball, 'package/package.json'])).scripts;

  it('has no prepare script, and packing leaves the repository its own', async () => {
    expect(await packedScripts(TARBALL)).not.to.have.property('prepare');
    const { scripts } = JSON.parse(textOf('package.json'));
    // Packing puts it back at the end, so anywhere else it would show as a change.
    expect(Object.entries(scripts)).to.deep.equal(Object.entries(manifest.scripts));
    expect(scripts).to.have.property('prepare');
  });

  it('has none when it is packed from git, and is built all the same', async () => {
    const folder = scratchFolder();
    await succeed('npm', ['pack', await gitUrl(), '--prefer-offline'], folder);
    const tarball = join(folder, basename(TARBALL));
    expect(await packedScripts(tarball)).not.to.have.property('prepare');
    const filesOf = async (file) => (await succeed('tar', ['-tzf', file])).split('\n');
    expect(await filesOf(tarball)).to.have.members(await filesOf(TARBALL));
  });

  it('has the notices of the libraries that it bundles', async () => {
    const command = await succeed('tar', ['-xzOf', TARBALL, `package/${manifest.bin.throughline}`]);
    // The bundle marks the start of an ES module, but not of a CommonJS one.
    const imported = await succeed('grep', ['-rhoP', "from '(?!node:)\\K[^.'][^']*", 'viewer', 'bin'], ROOT);
    const bundled = new Set([...imported.trim().split('\n'), ...command.match(/(?<=^\/\/ node_modules\/)[^/]+/gm)]);
    expect([...bundled]).to.have.members(['pako', 'papaparse']);
    for (const name of bundled) {
      expect(command).to.include(textOf(`node_modules/${name}/LICENSE`));
    }
  });

  it('has no source map', async () => expect(await succeed('tar', ['-tzf', TARBALL])).not.to.include('.map'));
});

describe('the installed package', () => {
  for (const manager of Object.keys(MANAGERS)) {
    it(`runs the main job through import and require when ${manager} installs the tarball`, () =>
      expectMainJob(manager, TARBALL));
  }

  // Not with yarn 1, which ignores the lock file: any new release of a dev dependency could fail that test.
  it('runs it when npm installs from git', async () => expectMainJob('npm', await gitUrl()));

  it('records spans and shows them with its command, with no other package', async () => {
    const folder = await consumerOf('npm', TARBALL);
    await succeed(process.execPath, ['spans.cjs'], folder);
    const shown = await succeed('npx', ['--no', 'throughline', 'show', 'spans.jsonl'], folder);
    expect(shown).to.match(/ms {2}job {2}\[script\]/);
  });

  for (const framework of ['express', 'koa']) {
    it(`compiles for a user who has only ${framework}, as ESM and as CommonJS`, async () => {
      const folder = await consumerOf('npm', TARBALL, [framework, `@types/${framework}`, '@types/node', 'axios']);
      await compile(join(folder, `only-${framework}.ts`), folder);
    });
  }
});
