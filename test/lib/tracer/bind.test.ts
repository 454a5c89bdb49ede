import { expect } from 'chai';
import { withSpans } from '../../support/spans.js';
import { ID, observed, poolOfOne, thrower, withFields } from '../../support/tracing.js';

describe('tracer.bind', () => {
  it('gives each of 30 callbacks of a shared pool its own ID, and none to one that was bound outside', async () => {
    const { tracer, id } = observed();
    const pool = poolOfOne();
    const ask = () => new Promise((resolve) => pool(tracer.bind((release) => [resolve(id()), setImmediate(release)])));
    const ids = Array.from({ length: 30 }, (_, index) => (index % 7 === 6 ? undefined : `r${index}`));
    const seen = await Promise.all(ids.map((value) => (value ? tracer.run(ask, { [ID]: value }) : ask())));
    expect(seen).to.deep.equal(ids);
  });

  it('begins nothing, so listeners hear nothing', () => {
    const { tracer, events } = observed();
    const bound = [
      tracer.run(() => tracer.bind(() => tracer.isActive()), { [ID]: 'A' }),
      tracer.bind(() => tracer.isActive()),
    ];
    expect(bound.map((callback) => callback())).to.deep.equal([true, false]);
    expect(events).to.deep.equal(['+A', '-A']);
  });

  it('shares the fields with the rest of the lifecycle, both ways', () => {
    const { tracer } = observed(withFields);
    tracer.run(() => {
      const bound = tracer.bind(() => tracer.set('tenant', `of ${tracer.get('userId').value}`));
      tracer.set('userId', 'u7');
      tracer.run(bound);
      expect(tracer.get('tenant').value).to.equal('of u7');
    });
  });

  it("keeps this, arguments, name, arity, the very result and errors, and restores the caller's context", () => {
    const { tracer, id } = observed();
    const result = Promise.resolve();
    function callback(a, b) {
      return [this, a, b, result];
    }
    const [bound, failing] = tracer.run(() => [tracer.bind(callback), tracer.bind(thrower())]);
    expect([bound.name, bound.length]).to.deep.equal(['callback', 2]);
    expect(bound.call(tracer, 1, 2)).to.have.ordered.members([tracer, 1, 2, result]);
    expect(tracer.bind(() => result)()).to.equal(result);
    tracer.run(() => [expect(failing).to.throw('boom'), expect(id()).to.equal('B')], { [ID]: 'B' });
  });

  it('loses the values at a stop(), like all code of a started lifecycle', () => {
    const { tracer, id } = observed();
    tracer.detach(() => {
      tracer.start({ [ID]: 'A' });
      const bound = tracer.bind(id);
      const before = bound();
      tracer.stop();
      expect([before, bound()]).to.deep.equal(['A', undefined]);
    });
  });

  it("takes nothing from the context it is called in, not even another tracer's ID", () => {
    const [first, second] = [observed(), observed()];
    const bound = second.tracer.run(() => first.tracer.bind(second.id), { [ID]: 'mine' });
    expect(second.tracer.run(bound, { [ID]: 'other' })).to.equal('mine');
  });

  it('keeps the span, or the step, that was current', () => {
    const { tracer, spans, shape } = withSpans();
    const child = (name) => tracer.bind(() => spans.span(name, () => {}));
    const outside = child('outside');
    tracer.run(() =>
      spans.span('request', (span) => {
        const inSpan = spans.span('query', () => child('after query'));
        span.step('first');
        const inStep = child('in first');
        span.step('second');
        for (const bound of [inSpan, inStep, outside]) bound();
      }),
    );
    expect(shape()).to.include.members(['query>after query', 'first>in first', '>outside']);
  });

  it('refuses what is no function', () => {
    expect(() => observed().tracer.bind(undefined)).to.throw(TypeError, 'must be a function');
  });
});
