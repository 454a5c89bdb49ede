import { readdirSync } from 'node:fs';
import { sep } from 'node:path';

/** Paths from the root, with forward slashes and in the same order on every system. */
export const builtFiles = (extension) =>
  readdirSync('dist', { recursive: true })
    .filter((name) => name.endsWith(extension))
    .map((name) => `dist/${name.replaceAll(sep, '/')}`)
    .sort();
