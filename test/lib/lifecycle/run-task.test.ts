import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import { ID, observed, rejectionOf, thrower } from '../../support/tracing.js';

describe("a task's result", () => {
  let tracer;
  let events;
  const returning = (result) => tracer.run(() => result, { [ID]: 'A' });
  const steps = () => ({ next() {}, throw() {}, return() {} });
  const iterable = () => ({ ...steps(), [Symbol.iterator]() {} });

  beforeEach(() => {
    ({ tracer, events } = observed());
  });

  const plain = {
    null: null,
    // biome-ignore lint/suspicious/noThenProperty: the case under test
    'an object whose then is no function': { then: 1 },
    'an iterator without throw and return': [1].values(),
    'an object with steps that is not iterable': steps(),
    'a frozen generator': Object.freeze(iterable()),
    'a function with steps': Object.assign(() => {}, iterable()),
  };
  for (const [name, result] of Object.entries(plain)) {
    it(`ends the lifecycle at once if it is ${name}`, () => {
      expect(returning(result)).to.equal(result);
      expect(events).to.deep.equal(['+A', '-A']);
    });
  }

  it('is waited for if it is a function with then', async () => {
    // biome-ignore lint/suspicious/noThenProperty: the case under test
    const result = returning(Object.assign(() => {}, { then: (resolve) => resolve(1) }));
    expect([[...events], await result]).to.deep.equal([['+A'], 1]);
  });

  it('keeps the extras of a thenable that only inherits from Promise', async () => {
    const settled = Promise.resolve(1);
    // biome-ignore lint/suspicious/noThenProperty: a thenable is the subject
    const heir = Object.create(Promise.prototype, { then: { value: settled.then.bind(settled) } });
    const result = returning(Object.assign(heir, { extra: 2 }));
    expect([await result, result.extra]).to.deep.equal([1, 2]);
  });

  it("keeps the extras of another realm's promise, but for those that a promise has", async () => {
    const result = returning(Object.assign(runInNewContext('Promise.resolve(1)'), { extra: 2, finally: 3 }));
    expect([await result, result.extra, typeof result.finally]).to.deep.equal([1, 2, 'function']);
  });

  it("takes none of a lazy thenable's members", () => {
    // biome-ignore lint/suspicious/noThenProperty: the case under test
    expect(returning({ then() {}, where() {} })).to.not.have.property('where');
  });

  it('is followed by its shape, though a step returns nothing', () => {
    expect([returning(iterable()).next(), events]).to.deep.equal([undefined, ['+A']]);
  });

  it('shows no new keys as a generator, whose steps can still be replaced', () => {
    const generator = returning((function* () {})());
    expect(Object.keys(generator)).to.deep.equal([]);
    expect(Object.getOwnPropertyDescriptor(generator, 'next')).to.include({ configurable: true, writable: true });
  });

  it('ends once when an async generator rejects, and is asked again', async () => {
    const generator = returning(
      (async function* () {
        yield thrower()();
      })(),
    );
    expect([(await rejectionOf(generator.next())).message, ...events]).to.deep.equal(['boom', '+A', '-A']);
    await generator.next();
    expect(events).to.have.length(2);
  });
});
