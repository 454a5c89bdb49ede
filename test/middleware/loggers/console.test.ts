import { Console } from 'node:console';
import { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import { Tracer } from 'throughline';
import { tracedConsole } from 'throughline/console';
import { runModule } from '../../support/process.js';
import { withSpans } from '../../support/spans.js';
import { ID, observed, withFields } from '../../support/tracing.js';

/** A console, and what it has written to each stream. */
function recorded(options = {}) {
  const written = { stdout: '', stderr: '' };
  const stream = (name) =>
    new Writable({
      write(chunk, _, done) {
        written[name] += chunk;
        done();
      },
    });
  return { written, target: new Console({ stdout: stream('stdout'), stderr: stream('stderr'), ...options }) };
}

describe('tracedConsole', () => {
  const { tracer } = observed(withFields);
  // A value that a careless prefix would turn into a format.
  const SEED = { [ID]: '100%s%%' };
  const PREFIX = '[X-Trace-ID="100%s%%"] ';

  /** What `use` writes to a plain console, to a traced one in a lifecycle, and to a traced one outside. */
  function threeWays(use, options = {}) {
    const ways = [(target) => target, (target) => tracedConsole(tracer, target)];
    return [ways[0], ways[1], ways[1]].map((way, index) => {
      const { written, target } = recorded(options);
      tracer.run(() => (index === 2 ? tracer.detach(() => use(way(target))) : use(way(target))), SEED);
      return written;
    });
  }
  const error = Object.assign(new Error('declined', { cause: new TypeError('no card') }), { code: 7 });
  const wide = { path: '/v2/customers/48213/orders/99172/refunds', deep: { a: { b: { c: 1 } } }, more: 'x'.repeat(40) };

  const calls = {
    'a format string': (out) => out.log('%s has %d items: %o %c%%', 'cart', 3, [1], 'color: red', 'more'),
    'a lone string with percent signs': (out) => out.info('100%% of %s'),
    'an object first': (out) => out.debug(wide, '%s', 'text', 4),
    'an error': (out) => out.error(error),
    'an error after text': (out) => out.warn('failed:', error),
    'an empty string': (out) => out.log(''),
    undefined: (out) => out.log(undefined),
    'a symbol': (out) => out.log(Symbol('s')),
    dirxml: (out) => out.dirxml(wide),
    dir: (out) => out.dir(wide, { depth: 0 }),
    count: (out) => out.count('calls'),
    assert: (out) => [out.assert(true, 'fine'), out.assert(false, 'only %d', 3)],
    'a detached method': ({ log }) => log('%d', 1),
  };
  for (const [name, call] of Object.entries(calls)) {
    it(`adds the values before ${name}, and changes nothing else`, () => {
      const [plain, traced, outside] = threeWays(call);
      const withPrefix = (text) => text && PREFIX + text;
      expect(traced).to.deep.equal({ stdout: withPrefix(plain.stdout), stderr: withPrefix(plain.stderr) });
      expect(outside).to.deep.equal(plain);
    });
  }

  it('formats any arguments as the console does', () => {
    const format = fc.string({ unit: fc.constantFrom('%', 's', 'd', 'o', 'c', 'j', ' ', '\n', 'x') });
    const property = fc.property(fc.array(fc.oneof(format, fc.jsonValue()), { minLength: 1, maxLength: 4 }), (args) => {
      const [plain, traced] = threeWays((out) => out.log(...args));
      expect(traced.stdout).to.equal(PREFIX + plain.stdout);
    });
    fc.assert(property, { seed: 21, numRuns: 500 });
  });

  it("keeps the console's colours and options for inspecting", () => {
    const [plain, traced] = threeWays((out) => out.log(wide, 1), { inspectOptions: { depth: 9, colors: true } });
    expect(plain.stdout).to.include('c: \x1b[33m1');
    expect(traced.stdout).to.equal(PREFIX + plain.stdout);
  });

  it("shares the console's groups, and leaves an empty line empty", () => {
    const { written, target } = recorded();
    const out = tracedConsole(tracer, target);
    function work() {
      out.group('order %d', 1);
      target.log('untraced');
      out.groupCollapsed();
      out.log('a\nb');
      out.groupEnd();
      out.groupEnd();
      out.log();
    }
    tracer.run(work, { [ID]: 'A' });
    expect(written.stdout).to.equal('[X-Trace-ID=A] order 1\n  untraced\n    [X-Trace-ID=A] a\n    b\n\n');
  });

  it('gives trace() the stack of its caller', () => {
    function caller(out) {
      out.trace('%d here', 1);
    }
    const [plain, traced] = threeWays(caller).map(({ stderr }) => stderr.split('\n').slice(0, 2).join('\n'));
    expect(plain).to.match(/^Trace: 1 here\n {4}at caller /);
    expect(traced).to.equal(PREFIX + plain);
  });

  it('begins each row of a table with the values', () => {
    const [plain, traced] = threeWays((out) => out.table([{ a: 1 }, { a: 2 }]));
    expect(traced.stdout).to.equal(plain.stdout.replace(/^(?=.)/gm, PREFIX));
  });

  it('counts and times across requests', () => {
    const { written, target } = recorded();
    const out = tracedConsole(tracer, target);
    tracer.run(() => [out.count(), out.time('t')], { [ID]: 'A' });
    tracer.run(() => [out.count(), out.timeLog('t', 'half'), out.timeEnd('t'), out.countReset()], { [ID]: 'B' });
    out.count();
    expect(written.stdout.replace(/[\d.]+m?s\b/g, 'T').split('\n')).to.deep.equal([
      '[X-Trace-ID=A] default: 1',
      '[X-Trace-ID=B] default: 2',
      '[X-Trace-ID=B] t: T half',
      '[X-Trace-ID=B] t: T',
      'default: 1',
      '',
    ]);
  });

  it('gives each of 30 concurrent requests its own values', async () => {
    const { written, target } = recorded();
    const out = tracedConsole(tracer, target);
    const ids = Array.from({ length: 30 }, (_, index) => `r${index}`);
    await Promise.all(ids.map((id, index) => tracer.run(() => sleep(index % 4).then(() => out.log(id)), { [ID]: id })));
    expect(written.stdout.trimEnd().split('\n')).to.have.members(ids.map((id) => `[X-Trace-ID=${id}] ${id}`));
  });

  it("keeps a field's text from forging a line or commanding the terminal", () => {
    const { written, target } = recorded();
    function work() {
      tracer.set('userId', 'u7] \n[X-Trace-ID=B] \x1b[2J\u202e');
      tracedConsole(tracer, target).log('hello');
    }
    tracer.run(work, { [ID]: 'A' });
    expect(written.stdout).to.equal('[X-Trace-ID=A userId="u7] \\n[X-Trace-ID=B] \\u001b[2J\\u202e"] hello\n');
  });

  it('takes keys and outer, and adds the IDs of the span', () => {
    const { written, target } = recorded();
    const { tracer, spans } = withSpans({}, (builder) => builder.stacked(true));
    const out = tracedConsole(tracer, target, { keys: { [ID]: 'id' }, outer: true });
    const work = () => spans.span('work', ({ context }) => [out.log('m'), context][1]);
    const { traceId, spanId } = tracer.run(() => tracer.run(work, { [ID]: 'B' }), { [ID]: 'A' });
    expect(written.stdout).to.equal(`[id=B id_outer=["A"] trace_id=${traceId} span_id=${spanId}] m\n`);
  });

  it('is a Console, leaves its target as it was, and calls a spy that is put there later', () => {
    const { target } = recorded();
    const before = { ...target };
    const out = tracedConsole(tracer, target);
    expect(out).to.be.instanceOf(Console);
    expect({ ...target }).to.deep.equal(before);
    const heard = [];
    target.warn = (...args) => heard.push(args);
    tracer.run(() => out.warn(wide), { [ID]: 'A' });
    expect(heard).to.deep.equal([['[X-Trace-ID=A]', wide]]);
  });

  for (const install of ['globalThis.console = traced', 'Object.assign(console, traced)']) {
    it(`writes to the global console by default, also after ${install}`, async () => {
      const { stdout, stderr } = await runModule(`
        import { Tracer } from 'throughline';
        import { tracedConsole } from 'throughline/console';
        const tracer = Tracer.create('id');
        const traced = tracedConsole(tracer);
        ${install};
        tracer.run(() => [console.group('g'), console.count(), console.groupEnd(), console.error('e')], { id: 'A' });
        console.log(typeof console.Console);`);
      expect([stdout, stderr]).to.deep.equal(['[id=A] g\n  [id=A] default: 1\nfunction\n', '[id=A] e\n']);
    });
  }

  it('refuses bad arguments at set-up', () => {
    const two = Tracer.create('A', 'B');
    expect(() => tracedConsole(console)).to.throw(TypeError, 'must be a Tracer');
    expect(() => tracedConsole(two, { keys: {} })).to.throw(TypeError, 'the second argument must be a console');
    expect(() => tracedConsole(two, console, { keys: { C: 'c' } })).to.throw(TypeError, "unknown option 'C'");
  });
});
