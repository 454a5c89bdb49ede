import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { ROOT, scratchFolder } from '../support/process.js';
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
