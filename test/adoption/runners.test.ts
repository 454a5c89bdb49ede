import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { codeBlocks } from '../support/markdown.js';
import { ROOT } from '../support/process.js';
import { EXPORT_EVERY_ENTRY, JOB_DONE, project, succeed, tool } from './support.js';

const JOB_TEST = `test('the job', async () => expect(await job(Tracer, http)).toBe('${JOB_DONE}'));`;
const REQUIRING = `
  const http = require('node:http');
  const { Tracer } = require('throughline');
  const job = require('./job.cjs');
  require('./entries.cjs');
  ${JOB_TEST}`;
const IMPORTING = `
  import * as http from 'node:http';
  import { Tracer } from 'throughline';
  import job from './job.cjs';
  ${EXPORT_EVERY_ENTRY}
  ${JOB_TEST}`;
const TRACER = "import { Tracer } from 'throughline'; export const tracer = Tracer.create('X-Trace-ID');";
const BABEL = { presets: [['@babel/preset-env', { targets: { node: 'current' } }]] };

/** The files of a recipe in the manual, each named by the comment on its first line. */
function recipe(title) {
  const blocks = codeBlocks('docs/guide/testing.md', 'js').filter(({ heading }) => heading === title);
  return Object.fromEntries(blocks.map(({ code }) => [code.match(/^\/\/ (\S+)/)[1], code]));
}

async function expectToPass(count, files, command, args) {
  const folder = await project(files);
  await succeed(command, [...args, '--outputFile=results.json'], folder);
  expect(JSON.parse(readFileSync(join(folder, 'results.json'), 'utf8')).numPassedTests).to.equal(count);
}

describe('Jest', () => {
  const passes = (count, files, args = []) =>
    expectToPass(count, files, tool('jest'), ['--json', '--testPathIgnorePatterns=/nest/', ...args]);

  it('loads the package with no configuration', () => passes(1, { 'job.test.js': REQUIRING }));

  it('loads it in the jsdom environment', () => passes(1, { 'job.test.js': REQUIRING }, ['--env=jsdom']));

  it('loads it through babel-jest', () => passes(1, { 'job.test.js': IMPORTING, 'babel.config.json': BABEL }));

  it('loads it as ES modules', () => {
    const args = ['--experimental-vm-modules', tool('jest'), '--json', 'job.test.js'];
    return expectToPass(1, { 'job.test.js': IMPORTING, 'package.json': { type: 'module' } }, process.execPath, args);
  });

  it('loads it through ts-jest', () => {
    const files = {
      'job.test.ts': IMPORTING,
      'job.d.cts': 'export default function job(...args: unknown[]): Promise<string>;',
      'tsconfig.json': { compilerOptions: { target: 'es2022', strict: true, esModuleInterop: true, types: ['jest'] } },
    };
    return passes(1, files, ['--preset=ts-jest']);
  });

  it("runs a Nest 11 application with the settings of Nest's template", () => {
    const compilerOptions = {
      module: 'nodenext',
      target: 'ES2023',
      esModuleInterop: true,
      isolatedModules: true,
      emitDecoratorMetadata: true,
      experimentalDecorators: true,
    };
    const jest = {
      moduleFileExtensions: ['js', 'json', 'ts'],
      rootDir: 'nest',
      testRegex: '.*\\.spec\\.ts$',
      transform: { '^.+\\.(t|j)s$': 'ts-jest' },
    };
    return expectToPass(1, { 'package.json': { jest }, 'tsconfig.json': { compilerOptions } }, tool('jest'), [
      '--json',
    ]);
  });

  it("gives each test a lifecycle with the manual's recipe", () =>
    passes(7, {
      ...recipe('Jest'),
      'babel.config.json': BABEL,
      'src/tracer.js': TRACER,
      'kinds.test.js': `
        import kinds from './per-test.cjs';
        import { tracer } from './src/tracer.js';
        kinds({ tracer, test, describe, expect });
        test('callback', (done) => void setTimeout(() => done(tracer.isActive() ? undefined : 'no lifecycle'), 1));`,
    }));
});

describe('Vitest', () => {
  const passes = (count, files) =>
    expectToPass(count, { 'package.json': { type: 'module' }, ...files }, tool('vitest'), [
      'run',
      '.test.js',
      '--globals',
      '--reporter=json',
    ]);

  // An empty configuration, so that none is looked for in the folders above.
  it('loads the package', () => passes(1, { 'job.test.js': IMPORTING, 'vitest.config.js': 'export default {};' }));

  it("gives each test and its hooks a lifecycle with the manual's recipe", () =>
    passes(7, {
      ...recipe('Vitest'),
      'src/tracer.js': TRACER,
      'kinds.test.js': `
        import kinds from './per-test.cjs';
        import { tracer } from './src/tracer.js';
        kinds({ tracer, test, describe, expect });
        describe('hooks', () => {
          let before;
          beforeEach(async () => { before = tracer.snapshot(); });
          afterEach(() => expect(tracer.snapshot()).toEqual(before));
          test('share it', () => expect(tracer.snapshot()).toEqual(before));
        });`,
    }));
});

describe('Mocha', () => {
  it("gives each test a lifecycle with the manual's recipe", async () => {
    const folder = await project({
      ...recipe('Mocha'),
      'package.json': { type: 'module' },
      'src/tracer.js': TRACER,
      'test/kinds.js': `
        import { tracer } from '../src/tracer.js';
        const show = () => console.log('ID', tracer.snapshot()['X-Trace-ID']);
        it('sync', () => show());
        it('async', async () => { await null; show(); });
        it('callback', (done) => { setTimeout(() => done(show()), 1); });`,
    });
    const args = ['--no-config', '--require', './test/tracing.js', 'test/kinds.js'];
    const output = await succeed(join(ROOT, 'node_modules/.bin/mocha'), args, folder);
    expect(new Set(output.match(/^ID \S+/gm)).size).to.equal(3);
  });
});
