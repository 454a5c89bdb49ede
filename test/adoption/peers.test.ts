import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { compile, consumer, installed, MANAGERS, manage, nameOf } from './installs.js';
import { HERE, manifest, succeed, TARBALL, write } from './support.js';

/** Older than anything that an integration serves. */
const OLD_PEERS = {
  '@nestjs/common': '7',
  '@nestjs/core': '7',
  '@opentelemetry/api': '1.0',
  '@types/express': '4',
  '@types/koa': '2',
  '@types/node': '14',
  axios: '0.27',
  express: '3',
  fastify: '4',
  koa: '1',
  pino: '7',
  winston: '2',
};

const SITUATIONS = {
  'the project depends on': async () => consumer({ dependencies: OLD_PEERS }),

  async 'a dependency brings'() {
    const folder = consumer({ dependencies: { legacy: 'file:legacy-1.0.0.tgz' } });
    write(folder, { 'legacy/package.json': { name: 'legacy', version: '1.0.0', dependencies: OLD_PEERS } });
    await succeed('npm', ['pack', './legacy'], folder);
    return folder;
  },
};

describe('adding the package', () => {
  for (const manager of Object.keys(MANAGERS)) {
    for (const [situation, prepare] of Object.entries(SITUATIONS)) {
      it(`with ${manager} brings uuid, and leaves alone the old peers that ${situation}`, async () => {
        const folder = await prepare();
        await manage(manager, ['install', '--ignore-scripts'], folder);
        const before = installed(folder);
        await manage(manager, ['add', '--ignore-scripts', TARBALL], folder);
        const after = installed(folder);

        expect(before.map(nameOf)).to.include.members(Object.keys(OLD_PEERS));
        expect(after).to.include.members(before);
        expect(after.filter((one) => !before.includes(one)).map(nameOf)).to.have.members(['throughline', 'uuid']);
      });
    }
  }

  it('does not bring a peer that is a dev dependency into a production install', async () => {
    const folder = consumer({ dependencies: { throughline: `file:${TARBALL}` }, devDependencies: { axios: '1' } });
    await manage('npm', ['install', '--omit=dev'], folder);
    expect(installed(folder).map(nameOf)).to.have.members(['throughline', 'uuid']);
  });
});

describe('an integration that is used with an old peer', () => {
  it('works, or is refused at set-up', async () => {
    const folder = consumer({ dependencies: { ...OLD_PEERS, throughline: `file:${TARBALL}` } });
    await manage('pnpm', ['install', '--ignore-scripts'], folder);
    const lines = (await succeed(process.execPath, ['old-peers.cjs'], folder)).trimEnd().split('\n');
    const outcomes = [
      /^axios refused: .*older than 1\.2/,
      /^express abc$/,
      /^fastify refused: .*expected '5\.x'/,
      /^koa refused: .*generator function/,
      /^nest refused: .*Nest 11/,
      /^pino abc$/,
      /^winston refused: .*winston 3/,
    ];
    for (const [index, outcome] of outcomes.entries()) expect(lines[index]).to.match(outcome);
  });
});

describe('under pnpm, with nothing hoisted and its store outside the project', () => {
  it('the integrations find the peers and the types that the project has', async () => {
    const { dependencies: tools } = JSON.parse(readFileSync(join(HERE, 'package.json'), 'utf8'));
    const versions = { ...manifest.devDependencies, ...tools };
    const names = [...Object.keys(manifest.peerDependenciesMeta), 'pino', 'reflect-metadata', 'rxjs'];
    const dependencies = Object.fromEntries(names.map((name) => [name, versions[name]]));
    const folder = consumer({ dependencies: { ...dependencies, throughline: `file:${TARBALL}` } });
    await manage(
      'pnpm',
      ['install', '--ignore-scripts', '--config.hoist=false', '--virtual-store-dir=../store'],
      folder,
    );

    expect(await succeed(process.execPath, ['export.cjs'], folder)).to.equal('exported job\n');
    await succeed(process.execPath, ['--require', 'throughline/nest', '--eval', ''], folder);
    await compile(join(HERE, 'project/usage.ts'), folder);
  });
});
