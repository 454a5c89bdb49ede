// Built into the copy of the package, so that it also serves the child processes and workers that tests start.
const { MUTANTS_ON = '', MUTANTS_REACHED } = globalThis.process?.env ?? {};
const on = new Set(MUTANTS_ON.split(','));
const written = new Set();

export const isOn = (id) => on.has(id);

export function reach(...ids) {
  if (!MUTANTS_REACHED) return;
  for (const id of ids) {
    if (globalThis.reachedMutants) globalThis.reachedMutants.add(id);
    else if (!written.has(id)) {
      written.add(id);
      process.getBuiltinModule('node:fs').appendFileSync(MUTANTS_REACHED, `${id}\n`);
    }
  }
}
