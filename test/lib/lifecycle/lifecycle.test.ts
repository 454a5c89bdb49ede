import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { Tracer, TraceStateError, UnknownTraceError } from 'throughline';
import { until } from '../../support/network.js';
import { ID, observed, UUID } from '../../support/tracing.js';

describe('reading values', () => {
  const tracer = Tracer.create('X-B', 'x-a');

  it('throws with advice, or gives undefined, outside a lifecycle', () => {
    const calls = [() => tracer.snapshot(), () => tracer.forEach(() => {}), () => tracer.get('X-B').value];
    for (const call of [...calls, () => tracer.preserve(() => {})])
      expect(call).to.throw(TraceStateError, 'tracer.run()');
    expect(() => tracer.stop()).to.throw(TraceStateError, 'needs a start()');
    expect([tracer.isActive(), tracer.trySnapshot(), tracer.get('X-B').peek()]).to.eql([false, undefined, undefined]);
  });

  it('gives a frozen plain snapshot and visits in configured order', () => {
    const visited = [];
    const read = () => {
      tracer.forEach((name, value) => void visited.push([name, value]));
      return tracer.snapshot();
    };
    const snapshot = tracer.run(read, { 'X-A': '1', 'x-b': '2' });
    expect(visited).to.deep.equal(Object.entries({ 'X-B': '2', 'x-a': '1' }));
    expect(Object.entries(snapshot)).to.deep.equal(visited);
    expect([Object.isFrozen(snapshot), Object.getPrototypeOf(snapshot)]).to.deep.equal([true, Object.prototype]);
  });

  it('gives a live view', () => {
    const view = tracer.get('x-a');
    expect(['1', '2'].map((value) => tracer.run(() => view.value, { 'x-a': value }))).to.deep.equal(['1', '2']);
    expect(view.name).to.equal('x-a');
  });

  it('names the known traces when asked for another', () => {
    expect(() => tracer.get('typo')).to.throw(UnknownTraceError, "'typo'. There are: X-B, x-a");
  });
});

describe('start and stop', () => {
  it('ends the lifecycle for all code that shares it', async () => {
    const { tracer, id, events } = observed();
    tracer.start({ [ID]: 'A' });
    const later = until(() => events.includes('-A')).then(id);
    await nextTurn();
    expect(id()).to.equal('A');
    tracer.stop();
    expect([id(), await later, events]).to.deep.equal([undefined, undefined, ['+A', '-A']]);
  });

  it('refuses a second start, and explains the usual cause', () => {
    const { tracer, id } = observed();
    using _ = tracer.start({ [ID]: 'A' });
    expect(() => tracer.start()).to.throw(TraceStateError, 'first await');
    expect(id()).to.equal('A');
  });

  it('stops at the end of a using block, and only its own lifecycle', () => {
    const { tracer, id, events } = observed((builder) => builder.stacked(true));
    {
      using _outer = tracer.start({ [ID]: 'A' });
      {
        using _inner = tracer.start({ [ID]: 'B' });
        tracer.stop();
      }
      expect(id()).to.equal('A');
    }
    expect([id(), events.at(-1)]).to.deep.equal([undefined, '-A']);
  });

  it('tells plain and nested listeners of a stack in their own ways', () => {
    const nested = [];
    const listener = {
      nested: true,
      onStart: () => nested.push(`+${id()}`),
      onStop: () => nested.push(`-${id()}`),
    };
    const { tracer, id, events } = observed((builder) => builder.stacked(true).listener(listener));
    tracer.start({ [ID]: 'A' });
    tracer.start({ [ID]: 'B' });
    tracer.stop();
    tracer.stop();
    expect(events.join(' ')).to.equal('+A -A +B -B +A -A');
    expect(nested.join(' ')).to.equal('+A +B -B -A');
  });

  it('keeps starts and stops balanced when concurrent branches stack on one lifecycle', async () => {
    const { tracer, events } = observed((builder) => builder.stacked(true));
    const branch = async (value, delay) => {
      await nextTurn();
      using _ = tracer.start({ [ID]: value });
      await sleep(delay);
    };
    await tracer.run(() => Promise.all([branch('B', 1), branch('C', 20)]), { [ID]: 'A' });
    expect(events.join(' ')).to.equal('+A -A +B +C -B -C +A -A');
  });

  it('refuses to stop what run owns', () => {
    const { tracer } = observed();
    expect(() => tracer.run(() => tracer.stop())).to.throw(TraceStateError, 'only what start() began');
  });

  it('does not disturb another tracer', () => {
    const [first, second] = [observed(), observed()];
    first.tracer.start({ [ID]: 'A' });
    second.tracer.start({ [ID]: 'B' });
    expect(first.tracer.detach(() => [first.id(), second.id()])).to.deep.equal([undefined, 'B']);
    first.tracer.stop();
    expect([first.id(), second.id()]).to.deep.equal([undefined, 'B']);
    second.tracer.stop();
  });
});

describe('scoped lifecycles', () => {
  it('keeps the values for work that outlives the task, and uncovers them after a start there', async () => {
    const { tracer, id, events } = observed();
    const later = () => {
      const seen = [id()];
      tracer.start({ [ID]: 'B' });
      seen.push(id());
      tracer.stop();
      return [...seen, id()];
    };
    const [work] = tracer.run(() => [nextTurn().then(later)], { [ID]: 'A' });
    expect(await work).to.deep.equal(['A', 'B', 'A']);
    expect(events.join(' ')).to.equal('+A -A +B -B');
  });

  it('keeps a start inside detach away from the caller', () => {
    const { tracer, id } = observed();
    tracer.detach(() => tracer.start());
    expect(id()).to.equal(undefined);
  });

  it('builds no chain of finished lifecycles', async () => {
    const tracer = Tracer.builder().trace(ID).stacked(true).build();
    let first;
    const firstIsGone = await new Promise((resolve) => {
      const step = tracer.manage((left) => {
        first ??= new WeakRef(tracer.snapshot());
        if (left > 0) return void setImmediate(tracer.preserve(() => step(left - 1)));
        globalThis.gc();
        resolve(tracer.isActive() && first.deref() === undefined);
      });
      step(50);
    });
    expect(firstIsGone).to.equal(true);
  });

  it('gives manage fresh values, preserve the old ones and tryPreserve either', () => {
    const { tracer, id } = observed();
    const make = () => [tracer.manage(id), tracer.preserve(id), tracer.tryPreserve(id)];
    const [managed, preserved, tried] = tracer.run(make, { [ID]: 'A' });
    expect(tracer.run(() => [preserved(), tried(), id()], { [ID]: 'B' })).to.deep.equal(['A', 'A', 'B']);
    for (const fresh of [managed, tracer.tryPreserve(id)]) expect(fresh()).to.match(UUID).and.not.equal(fresh());
  });

  it('preserves values past stop(), and past an accept that its own generator fails', () => {
    const { tracer, id } = observed(undefined, { accept: () => false });
    tracer.start();
    const [value, preserved] = [id(), tracer.preserve(id)];
    tracer.stop();
    expect(preserved()).to.equal(value);
  });
});
