import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { ROOT, run } from '../support/process.js';

const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const withVersion = (name) => `${name}@${manifest.devDependencies[name]}`;

async function succeed(command, args, cwd = ROOT) {
  const { code, stdout, stderr } = await run(command, args, { cwd });
  expect(code, `${command} ${args.join(' ')}\n${stdout}${stderr}`).to.equal(0);
  return stdout;
}

describe('the installed package', () => {
  let folder;
  let tarball;

  async function project(name, source, dependencies) {
    const cwd = join(folder, name);
    cpSync(join(ROOT, 'test/adoption/consumer'), cwd, { recursive: true });
    writeFileSync(join(cwd, 'package.json'), '{ "private": true }');
    await succeed('npm', ['install', '--prefer-offline', source, ...dependencies.map(withVersion)], cwd);
    return cwd;
  }

  /** A repository with the working tree's files, so that uncommitted changes are checked too. */
  async function gitUrl() {
    const repository = join(folder, 'repository');
    mkdirSync(repository);
    const files = (await succeed('git', ['ls-files', '-co', '--exclude-standard', '-z'])).split('\0');
    for (const file of files.filter((name) => name && existsSync(join(ROOT, name)))) {
      cpSync(join(ROOT, file), join(repository, file));
    }
    const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
    for (const args of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'test']])
      await succeed('git', args, repository);
    return `git+${pathToFileURL(repository)}`;
  }

  before(async () => {
    folder = mkdtempSync(join(tmpdir(), 'throughline-package-'));
    await succeed('npm', ['pack', '--pack-destination', folder]);
    tarball = join(folder, `throughline-${manifest.version}.tgz`);
  });

  after(() => rmSync(folder, { recursive: true, force: true }));

  it('passes publint', () => succeed('npx', ['publint', '--strict', tarball]));

  // The one rule left out warns that old Node versions cannot require ES modules. `engines` excludes them.
  it('passes arethetypeswrong', () => succeed('npx', ['attw', tarball, '--ignore-rules', 'cjs-resolves-to-esm']));

  for (const [name, source] of Object.entries({ tarball: () => tarball, git: gitUrl })) {
    it(`runs the main job through import and require when installed from a ${name} source`, async () => {
      const cwd = await project(name, await source(), ['express', 'koa', 'axios']);
      for (const entry of ['import.mjs', 'require.cjs']) {
        expect(await succeed(process.execPath, [entry], cwd)).to.equal('gateway abc\nbackend abc\nresponse abc\n');
      }
    });
  }

  it('brings uuid and nothing else', async () => {
    const cwd = await project('alone', tarball, []);
    const { packages } = JSON.parse(readFileSync(join(cwd, 'package-lock.json'), 'utf8'));
    expect(packages).to.have.all.keys('', 'node_modules/throughline', 'node_modules/uuid');
  });

  it('records spans and shows them with its command, with no other package', async () => {
    const cwd = await project('spans', tarball, []);
    await succeed(process.execPath, ['spans.cjs'], cwd);
    expect(await succeed('npx', ['--no', 'throughline', 'show', 'spans.jsonl'], cwd)).to.match(
      /ms {2}job {2}\[script\]/,
    );
  });

  for (const framework of ['express', 'koa']) {
    it(`compiles for a user who has only ${framework}, as ESM and as CommonJS`, async () => {
      const cwd = await project(framework, tarball, [
        framework,
        `@types/${framework}`,
        '@types/node',
        'axios',
        'typescript',
      ]);
      const files = ['mts', 'cts'].map((extension) => `only-${framework}.${extension}`);
      for (const file of files) cpSync(join(cwd, `only-${framework}.ts`), join(cwd, file));
      await succeed('npx', ['tsc', '--strict', '--noEmit', '--module', 'nodenext', '--types', 'node', ...files], cwd);
    });
  }
});
