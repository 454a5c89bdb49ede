import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { ROOT, run, scratchFolder, textOf } from '../support/process.js';

export const HERE = join(ROOT, 'test/adoption');
export const manifest = JSON.parse(textOf('package.json'));

/** `throughline`, `throughline/express` and so on. */
export const ENTRY_POINTS = Object.keys(manifest.exports)
  .filter((path) => path !== './package.json')
  .map((path) => `throughline${path.slice(1)}`);

const packFolder = mkdtempSync(join(tmpdir(), 'throughline-package-'));
export const TARBALL = join(packFolder, `throughline-${manifest.version}.tgz`);

// A failed install can leave an entry in yarn's cache that fails every later one.
process.env.YARN_CACHE_FOLDER = join(packFolder, 'yarn-cache');

before(() => succeed('npm', ['pack', '--pack-destination', packFolder]));
after(() => rmSync(packFolder, { recursive: true, force: true }));

export const tool = (name) => join(HERE, 'node_modules/.bin', name);

/** The command's standard output. Fails the test unless it exits with 0. */
export async function succeed(command, args, cwd = ROOT) {
  const { code, stdout, stderr } = await run(command, args, { cwd });
  expect(code, `${command} ${args.join(' ')}\n${stdout}${stderr}`).to.equal(0);
  return stdout;
}

/** Writes text as it is, and anything else as JSON. */
export function write(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
  }
}

const everyEntry = (line) => ENTRY_POINTS.map(line).join('\n');
export const EXPORT_EVERY_ENTRY = everyEntry((name, index) => `export * as entry${index} from '${name}';`);

/**
 * A copy of `project/` with the packed package in its node_modules. It lies inside this folder, and so finds the tools
 * and frameworks without an install of its own.
 */
export async function project(files = {}) {
  const folder = scratchFolder(HERE);
  cpSync(join(HERE, 'project'), folder, { recursive: true });
  write(folder, {
    'package.json': { private: true },
    'entries.mjs': EXPORT_EVERY_ENTRY,
    'entries.cjs': everyEntry((name) => `exports['${name}'] = require('${name}');`),
    ...files,
  });
  const installed = join(folder, 'node_modules/throughline');
  cpSync(join(ROOT, 'node_modules/uuid'), join(installed, 'node_modules/uuid'), { recursive: true });
  await succeed('tar', ['-xzf', TARBALL, '--strip-components=1'], installed);
  return folder;
}

/** What `project/job.cjs` returns. */
export const JOB_DONE = 'handler abc, response abc, UUID v7';
