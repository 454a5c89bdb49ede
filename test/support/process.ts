import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterTest } from './network.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** A file of the repository, by its path from the root. */
export const textOf = (file) => readFileSync(join(ROOT, file), 'utf8');

export function run(command, args, { input, ...options } = {}) {
  return new Promise((resolve) => {
    const child = execFile(command, args, { cwd: ROOT, maxBuffer: 2 ** 26, ...options }, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
    child.stdin.on('error', () => {}).end(input);
  });
}

export const node = (args, options) => run(process.execPath, args, options);

export const runModule = (source) => node(['--input-type=module', '--eval', source]);

export const tsc = (args, options) => node([join(ROOT, 'node_modules/typescript/bin/tsc'), ...args], options);

/** A folder that is removed when the test ends. */
export function scratchFolder(parent = tmpdir()) {
  const folder = mkdtempSync(join(parent, 'throughline-scratch-'));
  afterTest(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
