// As much of mocha as the contracts use. Mocha itself needs Node's files and process.
const rootSuite = { title: '', before: [], after: [] };
let suites = [rootSuite];

export const tests = [];

Object.assign(globalThis, {
  describe(title, define) {
    const outer = suites;
    suites = [...outer, { title, before: [], after: [] }];
    define();
    suites = outer;
  },
  it: (title, body) => tests.push({ title: [...suites.map((suite) => suite.title), title].join(' '), suites, body }),
  beforeEach: (hook) => suites.at(-1).before.push(hook),
  afterEach: (hook) => suites.at(-1).after.push(hook),
});

export async function runTest({ suites, body }) {
  try {
    for (const hook of suites.flatMap((suite) => suite.before)) await hook();
    await body();
  } finally {
    for (const hook of suites.toReversed().flatMap((suite) => suite.after)) await hook();
  }
}
