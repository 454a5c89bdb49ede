import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { runModule } from '../../support/process.js';
import { ID, observed, rejectionOf, thrower } from '../../support/tracing.js';

const wrappers = {
  manage: (tracer, task) => tracer.manage(task),
  delegate: (tracer, task) => tracer.delegate(task, { [ID]: 'A' }),
  preserve: (tracer, task) => tracer.run(() => tracer.preserve(task)),
  tryPreserve: (tracer, task) => tracer.tryPreserve(task),
};

for (const [name, wrapWith] of Object.entries(wrappers)) {
  describe(`a wrapper from ${name}`, () => {
    let tracer;
    let events;
    let id;
    const wrap = (task) => {
      const wrapper = wrapWith(tracer, task);
      events.length = 0;
      return wrapper;
    };
    const error = new Error('boom');

    beforeEach(() => {
      ({ tracer, events, id } = observed(undefined, { generator: () => 'A' }));
    });

    it('keeps this, arguments, name, arity and a synchronous result', () => {
      const wrapper = wrap(function add(a, b) {
        return [this.base + a + b, id()];
      });
      expect(wrapper.call({ base: 1 }, 2, 3)).to.deep.equal([6, 'A']);
      expect([wrapper.name, wrapper.length, id(), events]).to.deep.equal(['add', 2, undefined, ['+A', '-A']]);
    });

    it('ends when the task throws', () => {
      expect(wrap(thrower(error))).to.throw(error);
      expect(events).to.deep.equal(['+A', '-A']);
    });

    it('ends when the promise settles, before the caller goes on', async () => {
      const pending = wrap(() => sleep(2).then(id))();
      expect(events).to.deep.equal(['+A']);
      expect([await pending, events]).to.deep.equal(['A', ['+A', '-A']]);
      expect(await rejectionOf(wrap(() => sleep(2).then(thrower(error)))())).to.equal(error);
      expect(events).to.deep.equal(['+A', '-A']);
    });

    it("keeps a promise's own extras", () => {
      expect(wrap(() => Object.assign(Promise.resolve(), { child: 7 }))().child).to.equal(7);
    });

    it('starts a lazy thenable inside, once', async () => {
      const starts = [];
      // biome-ignore lint/suspicious/noThenProperty: a thenable is the subject
      const query = { then: (resolve) => setTimeout(resolve, 1, starts.push(id())) };
      const result = wrap(() => query)();
      expect([await result, await result, starts, events]).to.deep.equal([1, 1, ['A'], ['+A', '-A']]);
    });

    it('runs each step of a generator inside, and nothing between them', () => {
      const generator = wrap(function* () {
        return `${yield id()} ${id()}`;
      })();
      expect([generator.next().value, id(), events]).to.deep.equal(['A', undefined, ['+A']]);
      expect([generator.next('sent').value, events]).to.deep.equal(['sent A', ['+A', '-A']]);
    });

    it('runs each step of an async generator inside, its clean-up too', async () => {
      const seen = [];
      const generator = wrap(async function* () {
        try {
          while (true) yield await sleep(1).then(id);
        } finally {
          seen.push(`finally ${id()}`);
        }
      })();
      for await (const value of generator) if (seen.push(`${value} ${id()}`) === 2) break;
      expect(seen).to.deep.equal(['A undefined', 'A undefined', 'finally A']);
      expect(events).to.deep.equal(['+A', '-A']);
    });

    it('ends when a generator throws', async () => {
      expect(() => wrap(function* () {})().throw(error)).to.throw(error);
      expect(events).to.deep.equal(['+A', '-A']);
      expect(await rejectionOf(wrap(async function* () {})().throw(error))).to.equal(error);
      expect(events).to.deep.equal(['+A', '-A']);
    });
  });
}

describe('a rejection that nobody handles', () => {
  it('still reaches the process, once', async () => {
    const { stdout } = await runModule(`
      import { Tracer } from 'throughline';
      process.on('unhandledRejection', (error) => console.log(error.message));
      Tracer.create('A').run(async () => { throw new Error('unheard'); });`);
    expect(stdout).to.equal('unheard\n');
  });
});
