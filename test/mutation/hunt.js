import { firstFailure } from './suite.js';

const SUITES_TRIED_ALONE = 3;
const MS_PER_SUITE = 1500;

export const reaches = (test, { id }) => test.reached.has(Number(id)) || test.shared.has(Number(id));

/** Tries one mutant on the few tests likeliest to kill it. `neighbours` are all the mutants of its file. */
export async function huntAlone(mutant, neighbours, allTests) {
  const ranked = allTests
    .filter((test) => reaches(test, mutant))
    .map((test) => ({ test, promise: promiseOf(test, mutant, neighbours) }))
    .sort((a, b) => b.promise - a.promise)
    .map(({ test }) => test);
  for (const suite of [...new Set(ranked.map((test) => test.suite))].slice(0, SUITES_TRIED_ALONE)) {
    let spent = 0;
    const tests = ranked.filter((test) => {
      if (test.suite !== suite || spent > MS_PER_SUITE) return false;
      spent += test.ms;
      return true;
    });
    const failed = await firstFailure(tests, [mutant]);
    if (failed && (await confirm(mutant, failed))) return;
  }
}

/** A test is promising if it is quick, is named like the mutant's file, and runs much of the code near the mutant. */
function promiseOf(test, mutant, neighbours) {
  const words = test.suite.file.split(/[/.]/);
  const likeness = mutant.file.split(/[/.]/).filter((word) => words.includes(word)).length;
  // Without what runs as modules load, which every child process reaches anew.
  const nearness = neighbours
    .filter(({ id }) => test.reached.has(Number(id)) && !test.shared.has(Number(id)))
    .reduce((sum, { line }) => sum + 1 / (5 + Math.abs(line - mutant.line)), 0.01);
  return (likeness * nearness ** 2) / Math.log(20 + test.ms);
}

/**
 * Tries all living mutants at once on every test of a suite that reaches one, so that the survivors share one run.
 * A mutant may hide another, which can only lower the score: each kill is confirmed alone.
 */
export async function huntTogether(mutants, tests) {
  const alive = mutants.filter((mutant) => !mutant.killedBy && tests.some((test) => reaches(test, mutant)));
  const relevant = tests.filter((test) => alive.some((mutant) => reaches(test, mutant)));
  const failed = relevant.length > 0 && (await firstFailure(relevant, alive));
  if (!failed) return;
  const suspects = alive.filter((mutant) => reaches(failed, mutant));
  await bisect(suspects, failed);
  await huntTogether(alive, relevant.slice(relevant.indexOf(failed) + 1));
}

async function bisect(suspects, test) {
  if (!(await firstFailure([test], suspects))) return;
  if (suspects.length === 1) return confirm(suspects[0], test);
  const half = suspects.length >> 1;
  await bisect(suspects.slice(0, half), test);
  await bisect(suspects.slice(half), test);
}

/** A failure is a kill if the test, run by itself with its full time, fails again with the mutant and passes without. */
async function confirm(mutant, test) {
  if (!(await firstFailure([test], [mutant], { patient: true }))) return false;
  // Asked each time and in a hurry: a test that now needs all its time is slowed by load, not by the mutant.
  if (await firstFailure([test], [])) return false;
  mutant.killedBy = `${test.suite.file}: ${test.title}`;
  return true;
}
