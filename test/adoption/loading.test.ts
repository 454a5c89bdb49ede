import { expect } from 'chai';
import { ENTRY_POINTS, JOB_DONE, project, succeed } from './support.js';

const SPAN_ENTRY_POINTS = ['throughline/spans', 'throughline/opentelemetry'];

/** Runs a module in a project, and returns the JSON that it prints. */
async function resultOf(source) {
  const prelude = `
    import { createRequire } from 'node:module';
    const require = createRequire(import.meta.url);
    const print = (value) => console.log(JSON.stringify(value));`;
  const folder = await project({ 'probe.mjs': prelude + source });
  return JSON.parse(await succeed(process.execPath, ['probe.mjs'], folder));
}

describe('loading the package in Node', () => {
  it('serves a request when import and require are mixed', async () => {
    expect(await succeed(process.execPath, ['main.mjs'], await project())).to.equal(`${JOB_DONE}\n`);
  });

  it('gives import every name that require has, with the same value', async () => {
    const differing = await resultOf(`
      const differing = [];
      for (const entry of ${JSON.stringify(ENTRY_POINTS)}) {
        const imported = await import(entry);
        const required = Object.entries(require(entry));
        if (required.length === 0) differing.push(entry);
        for (const [name, value] of required) if (imported[name] !== value) differing.push(entry + ' ' + name);
      }
      print(differing);`);
    expect(differing).to.deep.equal([]);
  });

  it('resolves to the same files under the conditions that Vitest 1 and 2 add', async () => {
    const folder = await project();
    const print = ['--print', `${JSON.stringify(ENTRY_POINTS)}.map((entry) => require.resolve(entry)).join()`];
    const resolved = (...flags) => succeed(process.execPath, [...flags, ...print], folder);
    expect(await resolved('--conditions=module', '--conditions=development')).to.equal(await resolved());
  });

  it('changes no global, module or prototype, and starts nothing', async () => {
    const [before, after] = await resultOf(`
      for (const peer of ['@nestjs/core', '@opentelemetry/api']) require(peer);
      const [http, https, { EventEmitter }] = ['http', 'https', 'events'].map(require);
      const watched = [globalThis, http, https, Error, Promise.prototype, EventEmitter.prototype];
      watched.push(http.Server.prototype, http.ServerResponse.prototype, http.ClientRequest.prototype);
      const numbers = new Map();
      const numberOf = (value) => numbers.get(value) ?? numbers.set(value, numbers.size).get(value);
      const propertiesOf = (object) =>
        Reflect.ownKeys(object).map((key) => String(key) + numberOf(Object.getOwnPropertyDescriptor(object, key).value));
      const state = () => ({
        properties: watched.map(propertiesOf),
        listeners: process.eventNames().map((name) => String(name) + process.listenerCount(name)),
        promiseHooks: Object.getOwnPropertySymbols(Promise.resolve()).length,
      });
      // Some of Node's globals settle when they are first looked at.
      state();
      const before = { ...state(), started: [] };
      const started = [];
      // A captured context, which Node calls a bound function, is not work.
      const init = (_id, type) => type.startsWith('bound-') || started.push(type);
      const hook = require('async_hooks').createHook({ init }).enable();
      require('./entries.cjs');
      hook.disable();
      await new Promise(setImmediate);
      print([before, { ...state(), started }]);`);
    expect(after).to.deep.equal(before);
  });

  it('loads neither span code nor uuid for a user of IDs alone', async () => {
    const loadedBy = (entries) =>
      resultOf(`
        ${JSON.stringify(entries)}.forEach(require);
        require('throughline').Tracer.create('X-Trace-ID').run(() => {});
        const files = Object.keys(require.cache).filter((file) => file.includes('node_modules/throughline/'));
        const code = files.map((file) => require('fs').readFileSync(file, 'utf8')).join();
        // The build heads each module's code with its path.
        print({ spans: code.includes('// lib/spans/'), uuid: files.some((file) => file.includes('/uuid/')) });`);
    const forIds = ENTRY_POINTS.filter((entry) => !SPAN_ENTRY_POINTS.includes(entry));
    expect(await loadedBy(forIds)).to.deep.equal({ spans: false, uuid: false });
    expect(await loadedBy(ENTRY_POINTS)).to.deep.equal({ spans: true, uuid: false });
  });

  it('exports every class and function under its own name', async () => {
    const renamed = await resultOf(`
      const exported = Object.values(require('./entries.cjs')).flatMap(Object.entries);
      print(exported.filter(([name, value]) => typeof value === 'function' && ![name, ''].includes(value.name)).map(([name]) => name));`);
    expect(renamed).to.deep.equal([]);
  });

  it('keeps the names of classes and methods in a stack trace', async () => {
    const stack = await resultOf(`
      try {
        require('throughline').Tracer.create('X-Trace-ID').snapshot();
      } catch (error) {
        print(error.stack);
      }`);
    expect(stack).to.match(/^TraceStateError: .*at Tracer\.snapshot \(\S+\/throughline\/dist\/\S+\.js:\d+:\d+\)/s);
  });
});
