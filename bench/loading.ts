import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { printCosts, printRatio } from './support/report.js';
import { type Effort, type Subject, takeTurns } from './support/turns.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const TARGET = 1.5;
/** Each turn is a new process, which has no optimised code to warm up and costs far more than other sections' turns. */
const MAX_ROUNDS = 10;

/** The modules that an Express service loads, each with the function that it wants from it. */
const LIBRARIES: Record<string, Record<string, string>> = {
  throughline: { throughline: 'Tracer', 'throughline/express': 'expressTracing' },
  'cls-rtracer': { 'cls-rtracer': 'expressMiddleware' },
};

const LOADERS = [
  { title: 'require', extension: 'cjs', load: 'require' },
  { title: 'import', extension: 'mjs', load: 'await import' },
];

/** Times the loading of each library in a new process, from a project that has both installed. */
export async function loading({ generations, warmUps, rounds }: Effort): Promise<void> {
  const effort = { generations, warmUps: Math.min(warmUps, 1), rounds: Math.min(rounds, MAX_ROUNDS) };
  const project = mkdtempSync(join(tmpdir(), 'throughline-bench-'));
  try {
    install(project);
    for (const { title, extension, load } of LOADERS) {
      const start = (library: string): Subject => {
        const file = join(project, `${library}.${extension}`);
        writeFileSync(file, program(library, load));
        return { measure: async () => millisecondsOf(file), stop: () => {} };
      };
      const samples = await takeTurns(Object.keys(LIBRARIES), start, effort);
      printCosts(`Loading through ${title}`, samples, 'ms');
      printRatio(samples, 'throughline', 'cls-rtracer', TARGET);
    }
  } finally {
    rmSync(project, { recursive: true });
  }
}

/** Copies rather than links, so that Node finds both as it does for a user. */
function install(project: string): void {
  const copy = (from: string, to: string): void =>
    cpSync(join(ROOT, from), join(project, 'node_modules', to), { recursive: true });
  copy('package.json', 'throughline/package.json');
  copy('dist', 'throughline/dist');
  copy('node_modules/uuid', 'throughline/node_modules/uuid');
  copy('bench/node_modules/cls-rtracer', 'cls-rtracer');
  copy('bench/node_modules/uuid', 'uuid');
}

function program(library: string, load: string): string {
  const wanted = Object.entries(LIBRARIES[library] ?? {}).map(([module, name]) => `(${load}('${module}')).${name}`);
  return `
    const start = process.hrtime.bigint();
    const loaded = [${wanted.join(', ')}];
    const milliseconds = Number(process.hrtime.bigint() - start) / 1e6;
    if (loaded.every((value) => typeof value === 'function')) console.log(milliseconds);`;
}

function millisecondsOf(file: string): number {
  const { stdout, stderr } = spawnSync(process.execPath, [file], { encoding: 'utf8' });
  const milliseconds = Number.parseFloat(stdout);
  assert.ok(milliseconds > 0, `${file} did not load its library. ${stderr}`);
  return milliseconds;
}
