import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { build } from 'esbuild';
import webpack from 'webpack';
import { JOB_DONE, project, succeed } from './support.js';

// Whether the peers can be bundled is up to them.
const PEER_SCOPES = ['@nestjs', '@opentelemetry'];

const BUNDLERS = {
  async esbuild(folder, file, format) {
    const external = PEER_SCOPES.map((scope) => `${scope}/*`);
    const options = { bundle: true, platform: 'node', format, external, outfile: file, logLevel: 'silent' };
    const { warnings } = await build({ ...options, absWorkingDir: folder, entryPoints: ['main.mjs'] });
    return warnings;
  },

  async webpack(folder, file, format) {
    const module = format === 'esm';
    const stats = await promisify(webpack)({
      mode: 'production',
      target: 'node20',
      context: folder,
      entry: './main.mjs',
      externals: PEER_SCOPES.map((scope) => new RegExp(`^${scope}/`)),
      externalsType: module ? 'module' : 'commonjs',
      experiments: { outputModule: module },
      optimization: { minimize: false },
      output: { path: folder, filename: file, module },
    });
    return [...stats.compilation.errors, ...stats.compilation.warnings];
  },
};

describe('a bundle of every entry point', () => {
  for (const [name, bundle] of Object.entries(BUNDLERS)) {
    for (const [format, file] of Object.entries({ cjs: 'bundle.cjs', esm: 'bundle.mjs' })) {
      it(`runs by itself when ${name} makes it in ${format} format`, async () => {
        const folder = await project();
        expect(await bundle(folder, file, format)).to.deep.equal([]);
        rmSync(join(folder, 'node_modules'), { recursive: true });
        expect(await succeed(process.execPath, [file], folder)).to.equal(`${JOB_DONE}\n`);
      });
    }
  }
});
