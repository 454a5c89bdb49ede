import { expect } from 'chai';
import { Tracer } from 'throughline';
import { ID, observed } from '../../support/tracing.js';

const stacked = () => observed((builder) => builder.stacked());

describe('a stack of lifecycles', () => {
  it('is not uncovered to listeners once the covered one has ended', () => {
    const { tracer, events } = stacked();
    tracer.run(() => tracer.start({ [ID]: 'B' }), { [ID]: 'A' })[Symbol.dispose]();
    expect(events).to.deep.equal(['+A', '-A', '+B', '-B']);
  });

  it('is uncovered once, however often the inner one is disposed of', () => {
    const { tracer, events } = stacked();
    const twice = () => {
      const started = tracer.start({ [ID]: 'B' });
      started[Symbol.dispose]();
      started[Symbol.dispose]();
    };
    tracer.run(twice, { [ID]: 'A' });
    expect(events).to.deep.equal(['+A', '-A', '+B', '-B', '+A', '-A']);
  });
});

describe('listeners', () => {
  it('may lack any hook, and hear each event once though they are added twice', () => {
    const heard = [];
    const listener = { onStop: (_name, value) => heard.push(value) };
    const { tracer, errors } = observed(
      (builder) => builder.listener(listener).listener(listener).listener({}),
      () => 'A',
    );
    tracer.run(() => {}, { [ID]: '<' });
    expect([heard, errors]).to.deep.equal([['A'], []]);
  });

  it('may be async, and what they reject with goes to onError', async () => {
    const rejected = Promise.reject('late');
    const { tracer, errors } = observed((builder) => builder.listener({ onStart: () => rejected }));
    tracer.run(() => {});
    await rejected.catch(() => {});
    expect(errors).to.deep.equal(['late']);
  });

  it('hear no rejection when a preserved task runs', () => {
    const { tracer, rejections, errors } = observed();
    tracer.run(() => tracer.preserve(() => {}))();
    expect([rejections, errors]).to.deep.equal([[], []]);
  });
});

describe('several tracers', () => {
  it('each keep their value while any other begins or leaves a lifecycle', () => {
    const tracers = ['A', 'B', 'C'].map((name) => Tracer.create(name));
    const [a, b, c] = tracers;
    const values = () => tracers.map((tracer) => Object.values(tracer.carrier()).join()).join();
    const inAll = (task) => a.run(() => b.run(() => c.run(task, { C: 'c' }), { B: 'b' }), { A: 'a' });
    expect(tracers.map((tracer) => inAll(() => tracer.run(values, () => 'x')))).to.eql(['x,b,c', 'a,x,c', 'a,b,x']);
    expect(tracers.map((tracer) => inAll(() => tracer.detach(values)))).to.eql([',b,c', 'a,,c', 'a,b,']);
  });
});
