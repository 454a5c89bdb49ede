import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { ROOT, scratchFolder } from './process.js';

/** The `require` of another copy of the built package. */
export function anotherCopy(rewrite = undefined) {
  const folder = scratchFolder(ROOT);
  const filter = (path) => !/\.d\.ts$|dist.(esm|bin)$/.test(path);
  for (const name of ['dist', 'package.json'])
    cpSync(join(ROOT, name), join(folder, name), { recursive: true, filter });
  const files = rewrite ? readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.js')) : [];
  for (const file of files) writeFileSync(join(folder, file), rewrite(readFileSync(join(folder, file), 'utf8')));
  return createRequire(join(folder, 'package.json'));
}
