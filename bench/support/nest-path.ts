import { fileURLToPath } from 'node:url';

/** For child processes. `throughline` is a link to the root, from where Nest cannot be found otherwise. */
export function findNestFromHere(): void {
  process.env.NODE_PATH = fileURLToPath(new URL('../../node_modules', import.meta.url));
}
