import { expect } from 'chai';
import { Tracer } from 'throughline';
import { runModule } from '../../support/process.js';

describe('configuration', () => {
  const builder = () => Tracer.builder().trace('A');
  const mistakes = [
    [() => Tracer.create(), 'at least one trace'],
    [() => Tracer.builder().build(), 'at least one trace'],
    [() => Tracer.create('X-Id', 'x-ID'), "Duplicate trace name 'x-ID'"],
    [
      () =>
        builder()
          .trace('B', { aliases: ['a'] })
          .build(),
      "Duplicate trace name 'a'",
    ],
    [() => Tracer.create('X Id'), "'X Id' is no HTTP token"],
    [() => Tracer.create(''), "'' is no HTTP token"],
    [() => Tracer.create(['A']), 'is no HTTP token'],
    [() => Tracer.create('Content-Length'), "'Content-Length' is reserved"],
    [
      () =>
        builder()
          .trace('B', { aliases: ['a:b'] })
          .build(),
      "'a:b' is no HTTP token",
    ],
    [() => builder().trace('B', { aliases: 'C' }).build(), 'aliases must be an array'],
    [() => builder().trace('B', 'uuid').build(), 'options must be an object'],
    [
      () =>
        builder()
          .trace('B', { generate: () => 'x' })
          .build(),
      "unknown option 'generate'",
    ],
    [() => builder().listener(() => {}), 'A listener must be an object'],
    [() => builder().listener({ onStart: true }), 'A listener must be an object'],
    [() => builder().stacked('yes'), 'stacked must be true or false'],
    [() => builder().onError(null), 'onError must be a function'],
    [() => builder().use({}), 'createSpans()'],
    [() => new Tracer('A'), 'Tracer.create()'],
    [() => builder().build().manage(Promise.resolve()), 'The task must be a function'],
  ];
  for (const [mistake, message] of mistakes) {
    it(`says "${message}" for ${mistake}`, () => {
      expect(mistake).to.throw(TypeError, message);
    });
  }

  it('builds tracers that later changes to the builder do not reach', () => {
    const shared = builder();
    const first = shared.build();
    shared.trace('B');
    expect(first.run(() => first.snapshot())).to.have.all.keys('A');
  });

  it('warns once per failure by default, and at most 20 times', async () => {
    const { stderr, code } = await runModule(`
      import { Tracer } from 'throughline';
      let count = 0;
      const tracer = Tracer.builder().trace('A', () => { throw new Error('fault ' + (count++ >> 1)); }).build();
      for (let i = 0; i < 200; i++) tracer.run(() => {});`);
    expect(code).to.equal(0);
    expect(stderr.match(/ThroughlineWarning: fault \d+/g)).to.deep.equal(
      Array.from({ length: 20 }, (_, index) => `ThroughlineWarning: fault ${index}`),
    );
  });

  it('falls back to a warning when onError fails', async () => {
    const { stdout, stderr } = await runModule(`
      import { Tracer } from 'throughline';
      const tracer = Tracer.builder().trace('A', () => 7).onError(async () => { throw new Error('handler\\x1b[2J'); }).build();
      console.log(tracer.run(() => 'done'));`);
    expect(stdout).to.equal('done\n');
    expect(stderr).to.include('ThroughlineWarning: handler\\u001b[2J');
  });
});
