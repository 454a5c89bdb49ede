import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, scratchFolder } from '../support/process.js';
import { HERE, succeed, tool, write } from './support.js';

/** Each manager's command. All three take `install` and `add`. */
// Yarn 4 is installed too, and has the same name in .bin.
export const MANAGERS = { npm: 'npm', yarn: join(HERE, 'node_modules/yarn/bin/yarn.js'), pnpm: tool('pnpm') };

export const manage = (manager, args, cwd) => succeed(MANAGERS[manager], [...args, '--prefer-offline'], cwd);

/** A copy of `consumer/` outside the repository, where it finds only what is installed into it. */
export function consumer(manifest = {}) {
  const folder = join(scratchFolder(), 'app');
  cpSync(join(HERE, 'consumer'), folder, { recursive: true });
  write(folder, { 'package.json': { private: true, ...manifest } });
  return folder;
}

/** Every installed package as `path@version`. pnpm's links are left out: their targets are listed. */
export function installed(folder) {
  return readdirSync(join(folder, 'node_modules'), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map((entry) => join(entry.parentPath, entry.name).slice(folder.length + 1))
    .filter((path) => /(^|\/)node_modules\/(@[^/]+\/)?[^/@.][^/]*$/.test(path))
    .filter((path) => existsSync(join(folder, path, 'package.json')))
    .map((path) => `${path}@${JSON.parse(readFileSync(join(folder, path, 'package.json'), 'utf8')).version}`);
}

export const nameOf = (installedPackage) => installedPackage.match(/.*node_modules\/(.+)@/)[1];

/** Compiles a file in a project, as an ES module and as CommonJS. */
export function compile(file, folder) {
  const copies = ['user.mts', 'user.cts'];
  for (const copy of copies) cpSync(file, join(folder, copy));
  const options = ['--strict', '--noEmit', '--module', 'nodenext', '--types', 'node'];
  return succeed(join(ROOT, 'node_modules/.bin/tsc'), [...options, ...copies], folder);
}
