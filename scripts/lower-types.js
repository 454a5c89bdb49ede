// Makes the declaration files compile on TypeScript 5.0 and later, and agree with those of another copy of the package.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

/** What TypeScript 5.0 lacks, each with a declaration that serves in its place on every version. */
const STAND_INS = [
  { used: /\bNoInfer</, declaration: 'type NoInfer<T> = [T][T extends unknown ? 0 : never];' },
  {
    used: /\[Symbol\.dispose\]/,
    declaration: `declare global {
    interface SymbolConstructor { readonly dispose: unique symbol }
    interface Disposable { [Symbol.dispose](): void }
}`,
  },
];

const DISPOSABLE_LIB = /^\/\/\/ <reference lib="esnext\.disposable".*\n/m;
/** With it, a class is compared by where it is declared and not by its shape. */
const PRIVATE_BRAND = /^ *#private;\n/gm;

for (const name of readdirSync('dist', { recursive: true }).filter((name) => name.endsWith('.d.ts'))) {
  const file = `dist/${name}`;
  const code = readFileSync(file, 'utf8').replace(DISPOSABLE_LIB, '').replace(PRIVATE_BRAND, '');
  const added = STAND_INS.filter(({ used }) => used.test(code)).map(({ declaration }) => `${declaration}\n`);
  // Without `export {}`, a declaration file exports all that it declares.
  writeFileSync(file, added.length === 0 ? code : `${code}${added.join('')}export {};\n`);
}
