import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';

/** These need a registry or a service, or only compile. */
const LEFT_OUT = /^test\/(adoption|types|ecosystem\/(integration|docs))\//;
/** A mutant can break a guard such as `hosts`, so each process gets a network that has nothing but loopback. */
const ISOLATED = ['--map-root-user', '--net', 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh'];
const LOADING_LIMIT = 60_000;

export function checkIsolation() {
  if (spawnSync('unshare', [...ISOLATED, 'true'], { stdio: 'inherit' }).status === 0) return;
  throw new Error('Mutants run in a network namespace, which takes Linux with `unshare`, `ip` and user namespaces.');
}

/** Each test file, with the folder that it runs from. Nest's run once for each version. */
export function suitesOf(copy, files) {
  const nests = files.filter((file) => /^test\/ecosystem\/nest-\d+\/package\.json$/.test(file)).map(dirname);
  return files
    .filter((file) => file.endsWith('.test.ts') && !LEFT_OUT.test(file))
    .flatMap((file) => (file.includes('/nest/') ? nests : ['.']).map((folder) => ({ copy, file, folder })));
}

/** Runs a suite without mutants. Returns the tests that pass, each with the mutants that it reaches. */
export async function survey(suite) {
  const log = join(suite.copy, `reached-${encodeURIComponent(suite.folder + suite.file)}`);
  writeFileSync(log, '');
  const events = await runMocha(suite, undefined, { MUTANTS_REACHED: log });
  for (const { message } of ofType(events, 'fail')) console.error(`Fails without a mutant, so kills none: ${message}`);
  if (ofType(events, 'end').length === 0) console.error(`Does not finish without a mutant: ${suite.file}`);
  // What runs between tests, such as the loading of modules, may matter to any of them.
  const shared = new Set(ofType(events, 'begin').flatMap(({ reached }) => reached));
  return ofType(events, 'pass').map((test) => ({ ...test, suite, shared, reached: new Set(test.reached) }));
}

/** Runs tests of one suite with `mutants` on, and returns the first that fails. Unless `patient`, it gives up early. */
export async function firstFailure(tests, mutants, { patient = false } = {}) {
  const limits = Object.fromEntries(tests.map(({ index, ms }) => [index, patient ? 0 : 1500 + 5 * ms]));
  const events = await runMocha(tests[0].suite, limits, { MUTANTS_ON: mutants.map(({ id }) => id).join() });
  if (ofType(events, 'end').length > 0 && ofType(events, 'fail').length === 0) return undefined;
  const last = ofType(events, 'begin').at(-1);
  return tests.find(({ index }) => index === last?.index) ?? tests[0];
}

const ofType = (events, type) => events.filter((event) => event.type === type);

async function runMocha({ copy, file, folder }, limits, variables) {
  const config = JSON.parse(readFileSync(join(copy, '.mocharc.json')));
  const cwd = join(copy, folder);
  const temporary = join(copy, '../tmp');
  mkdirSync(temporary, { recursive: true });
  const env = { TMPDIR: temporary, NODE_COMPILE_CACHE: temporary, NODE_PATH: join(cwd, 'node_modules'), ...variables };
  const command = [
    process.execPath,
    ...config['node-option'].map((option) => `--${option}`),
    join(copy, 'test/mutation/mocha-process.js'),
    JSON.stringify({ file: join(copy, file), timeout: config.timeout, limits }),
  ];
  const stdio = ['ignore', 'ignore', 'ignore', 'pipe'];
  const child = spawn('unshare', [...ISOLATED, ...command], {
    cwd,
    env: { ...process.env, ...env },
    stdio,
    detached: true,
  });

  // The whole group goes, since a test's own children can be left in an endless loop.
  const kill = () => spawnSync('sh', ['-c', `kill -KILL -${child.pid}`]);
  process.prependListener('exit', kill);
  let watchdog = setTimeout(kill, LOADING_LIMIT);
  const events = [];
  createInterface(child.stdio[3]).on('line', (line) => {
    const event = JSON.parse(line);
    events.push(event);
    clearTimeout(watchdog);
    watchdog = setTimeout(kill, event.limit ? event.limit + 5000 : LOADING_LIMIT);
  });
  await once(child.once('exit', kill), 'close');
  clearTimeout(watchdog);
  process.off('exit', kill);
  return events;
}
