// `npm run mutate`: see README.md beside this file.
import { createHash, randomInt } from 'node:crypto';
import { mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { buildWithMutants, copyProject } from './copy.js';
import { huntAlone, huntTogether, reaches } from './hunt.js';
import { checkIsolation, suitesOf, survey } from './suite.js';

const { values: options, positionals: paths } = parseArgs({
  allowPositionals: true,
  options: {
    seed: { type: 'string', default: String(randomInt(1e6)) },
    size: { type: 'string', default: '200' },
    tests: { type: 'string', multiple: true, default: [] },
    survivors: { type: 'boolean', default: false },
    workers: { type: 'string', default: '1' },
    out: { type: 'string' },
  },
});
for (const name of ['size', 'workers']) {
  if (!/^[1-9]\d*$/.test(options[name])) throw new Error(`--${name} must be a whole number above 0.`);
}
const out = options.out ?? join(tmpdir(), `throughline-mutants-${options.seed}.json`);
const earlier = options.survivors ? JSON.parse(readFileSync(out)) : undefined;

const progress = (text) => console.error(`[${Math.round(process.uptime())} s] ${text}`);
const isUnder = (prefixes, file) => prefixes.length === 0 || prefixes.some((path) => file.startsWith(join(path)));

/** By a hash of each mutant, so that a change to one file leaves the rest of a seed's sample as it was. */
function sampleOf(mutants) {
  const rank = ({ key }) => createHash('sha256').update(`${options.seed} ${key}`).digest().readUIntBE(0, 6);
  const ranked = mutants.map((mutant) => ({ mutant, rank: rank(mutant) })).sort((a, b) => a.rank - b.rank);
  return ranked.slice(0, Number(options.size)).map(({ mutant }) => mutant);
}

function survivorsAmong(mutants) {
  const keys = new Set(earlier.filter(({ killedBy }) => !killedBy).map(({ key }) => key));
  const found = mutants.filter(({ key }) => keys.has(key));
  const missing = keys.size - found.length;
  if (missing > 0) progress(`${missing} survivor(s) are no longer in the source or the paths, and stay survivors`);
  return found;
}

async function forEach(items, visit) {
  const queue = items.entries();
  const work = async () => {
    for (const [index, item] of queue) await visit(item, `${index + 1}/${items.length}`);
  };
  await Promise.all(Array.from({ length: Number(options.workers) }, work));
}

function report(results) {
  const short = (code) => (code.length > 100 ? `${code.slice(0, 100)}…` : code);
  for (const { file, line, change, killedBy, reached } of results.toSorted((a, b) => a.id - b.id)) {
    if (killedBy) continue;
    console.log(`${file}:${line}${reached ? '' : ' (not reached)'}  ${change.split(' → ').map(short).join(' → ')}`);
  }
  const score = (mutants) => {
    const killed = mutants.filter(({ killedBy }) => killedBy).length;
    return `${killed} of ${mutants.length} killed (${((100 * killed) / mutants.length).toFixed(1)}%)`;
  };
  const folderOf = ({ file }) => file.split('/').slice(0, -1).slice(0, 2).join('/');
  console.log();
  for (const folder of new Set(results.map(folderOf).sort())) {
    console.log(`${folder}: ${score(results.filter((mutant) => folderOf(mutant) === folder))}`);
  }
  console.log(`\nThe full list is in ${out}.\nSeed ${options.seed}, Node ${process.versions.node}: ${score(results)}`);
}

checkIsolation();
const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'throughline-mutants-')));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1));

const copy = join(scratch, 'project');
const files = copyProject(copy);
const mutants = (await buildWithMutants(copy, files)).filter(({ file }) => isUnder(paths, file));
if (mutants.length === 0) throw new Error(`No source of lib/ or middleware/ is under ${paths.join(', ')}.`);
const sample = earlier ? survivorsAmong(mutants) : sampleOf(mutants);
progress(`Seed ${options.seed}: ${sample.length} of ${mutants.length} mutants`);

const keys = new Set(sample.map(({ key }) => key));
const results = [...(earlier ?? []).filter(({ key }) => !keys.has(key)), ...sample];
const save = () => writeFileSync(out, JSON.stringify(results, undefined, 2));

const suites = suitesOf(copy, files).filter(({ file }) => isUnder(options.tests, file));
await forEach(suites, async (suite, place) => {
  suite.tests = await survey(suite);
  progress(`Surveyed ${place}: ${suite.file}, ${suite.tests.length} tests`);
});
const tests = suites.flatMap((suite) => suite.tests);
for (const mutant of sample) mutant.reached = tests.some((test) => reaches(test, mutant));

await forEach(sample, async (mutant, place) => {
  const neighbours = mutants.filter(({ file }) => file === mutant.file);
  await huntAlone(mutant, neighbours, tests);
  progress(`Alone ${place}: ${mutant.file}:${mutant.line} ${mutant.killedBy ? 'killed' : 'lives'}`);
  save();
});
await forEach(suites, async (suite, place) => {
  await huntTogether(sample, suite.tests);
  progress(`Together ${place}: ${sample.filter(({ killedBy }) => !killedBy).length} live after ${suite.file}`);
  save();
});
report(results);
