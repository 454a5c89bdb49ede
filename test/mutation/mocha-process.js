// Runs one test file, and writes what happens to descriptor 3 at once, so that a crash or an endless loop loses nothing.
import { readFileSync, writeFileSync, writeSync } from 'node:fs';
import Mocha from 'mocha';

/** `limits` has a time limit for each test to run, by its index; 0 is the test's own. Without it, all tests run. */
const { file, timeout, limits } = JSON.parse(process.argv[2]);
const { MUTANTS_REACHED } = process.env;
const tell = (event) => writeSync(3, `${JSON.stringify(event)}\n`);

globalThis.reachedMutants = new Set();

/** The mutants that this process and its children have reached since the last call. */
function takeReached() {
  if (!MUTANTS_REACHED) return [];
  const ids = [...globalThis.reachedMutants, ...(readFileSync(MUTANTS_REACHED, 'utf8').match(/\d+/g) ?? [])];
  globalThis.reachedMutants.clear();
  writeFileSync(MUTANTS_REACHED, '');
  return ids.map(Number);
}

const mocha = new Mocha({ timeout, bail: limits !== undefined, reporter: class {} });
mocha.addFile(file);
await mocha.loadFilesAsync();
mocha.files = [];

const tests = [];
mocha.suite.eachTest((test) => tests.push(test));
for (const [index, test] of limits ? tests.entries() : []) {
  if (!(index in limits)) test.parent.tests = test.parent.tests.filter((other) => other !== test);
  else if (limits[index] > 0) test.timeout(Math.min(test.timeout(), limits[index]));
}

mocha.suite.afterEach(function () {
  const test = this.currentTest;
  const reached = takeReached();
  if (test.isPassed())
    tell({ type: 'pass', index: tests.indexOf(test), title: test.fullTitle(), ms: test.duration, reached });
});

mocha
  .run(() => {
    tell({ type: 'end' });
    process.exit();
  })
  .on('test', (test) =>
    tell({ type: 'begin', index: tests.indexOf(test), limit: test.timeout(), reached: takeReached() }),
  )
  .on('fail', (test, error) => tell({ type: 'fail', message: `${test.fullTitle()}: ${error.message}`.slice(0, 300) }));
