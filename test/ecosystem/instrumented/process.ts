import { fork } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { transformSync } from 'esbuild';
import { codeBlocks } from '../../support/markdown.js';
import { afterTest } from '../../support/network.js';
import { scratchFolder } from '../../support/process.js';

/** The example under `heading`, as JavaScript. */
export function example(page, heading) {
  const { code } = codeBlocks(page).find((block) => block.heading === heading);
  return transformSync(code, { loader: 'ts' }).code;
}

/**
 * Starts a service in a process of its own, because these libraries patch others as they are loaded. `setup` is loaded
 * first, as `setup.js` in its working folder. The service sends one message when it is ready.
 */
export async function startService(file, setup, env = {}) {
  const cwd = scratchFolder(fileURLToPath(new URL('.', import.meta.url)));
  writeFileSync(join(cwd, 'setup.js'), setup);
  const execArgv = ['--no-deprecation', '--import', './setup.js'];
  const child = fork(new URL(file, import.meta.url), { cwd, execArgv, env: { ...process.env, ...env } });
  afterTest(() => child.kill());
  const exit = once(child, 'exit');
  const failure = exit.then(([code]) => Promise.reject(new Error(`${file} has ended with ${code}.`)));
  const nextMessage = async () => (await Promise.race([once(child, 'message'), failure]))[0];
  return { cwd, child, exit, nextMessage, ready: await nextMessage() };
}
