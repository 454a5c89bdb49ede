import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { node, ROOT } from '../support/process.js';
import { EXPORT_EVERY_ENTRY, HERE, manifest, project, succeed, TARBALL, tool, write } from './support.js';

/** Each `moduleResolution`, with its `module` and the kinds of file that it tells apart. */
const SETTINGS = {
  node10: { module: 'commonjs', extensions: ['ts'] },
  node16: { module: 'node16', extensions: ['cts', 'mts'] },
  nodenext: { module: 'nodenext', extensions: ['cts', 'mts'] },
  bundler: { module: 'esnext', extensions: ['ts'] },
};

const COMPILERS = {
  '5.0': { folder: join(HERE, 'node_modules/typescript-old'), resolutions: ['node10', 'node16'] },
  '5.9': { folder: join(HERE, 'node_modules/typescript'), resolutions: ['node10', 'node16', 'bundler'] },
  '7': { folder: join(ROOT, 'node_modules/typescript'), resolutions: ['node16', 'nodenext', 'bundler'] },
};

describe('the types of every entry point, without skipLibCheck', () => {
  const source = `${readFileSync(join(HERE, 'project/usage.ts'), 'utf8')}\n${EXPORT_EVERY_ENTRY}`;

  for (const [version, { folder, resolutions }] of Object.entries(COMPILERS)) {
    for (const moduleResolution of resolutions) {
      it(`compile on TypeScript ${version} with ${moduleResolution} resolution`, async () => {
        const { module, extensions } = SETTINGS[moduleResolution];
        const sources = Object.fromEntries(extensions.map((extension) => [`user.${extension}`, source]));
        // tsc checks no types once it has met a syntax error, in any library. This mistake shows that it got that far.
        sources['mistake.ts'] = "export const mistake: number = '';";
        const compilerOptions = { module, moduleResolution, target: 'es2022', strict: true, esModuleInterop: true };
        const config = { compilerOptions: { ...compilerOptions, types: ['node'] }, files: Object.keys(sources) };
        const cwd = await project({ ...sources, 'tsconfig.json': config });

        const { stdout } = await node([join(folder, 'bin/tsc'), '--noEmit'], { cwd });
        // The frameworks lie in the folders above, and their own errors are not ours to mend.
        const failing = stdout.match(/^(?!\.\.\/)[^\s(]+/gm);
        expect(failing, stdout).to.deep.equal(['mistake.ts']);
      });
    }
  }
});

describe('the types of two copies', () => {
  for (const [version, { folder }] of Object.entries(COMPILERS)) {
    it(`agree on TypeScript ${version}`, async () => {
      const compilerOptions = { module: 'node16', target: 'es2022', strict: true, skipLibCheck: true, types: ['node'] };
      const cwd = await project({ 'tsconfig.json': { compilerOptions, files: ['copies.ts'] } });
      cpSync(join(cwd, 'node_modules/throughline'), join(cwd, 'node_modules/second'), { recursive: true });
      // TypeScript takes two packages of one name and version for the same.
      write(cwd, { 'node_modules/second/package.json': { ...manifest, version: '99.0.0' } });
      await succeed(process.execPath, [join(folder, 'bin/tsc'), '--noEmit'], cwd);
    });
  }
});

describe('the packed package', () => {
  it('passes publint', () => succeed(tool('publint'), ['--strict', TARBALL]));

  it('passes arethetypeswrong', () => succeed(tool('attw'), [TARBALL]));
});
