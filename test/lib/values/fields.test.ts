import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import { Tracer, TraceStateError, UnknownTraceError } from 'throughline';
import { createSpans } from 'throughline/spans';
import { ID, observed, withFields } from '../../support/tracing.js';

describe('fields', () => {
  let tracer;
  let errors;
  let rejections;
  const inside = (task, seed = {}) => tracer.run(task, { [ID]: 'A', ...seed });

  beforeEach(() => {
    ({ tracer, errors, rejections } = observed(withFields));
  });

  it('are absent until set, keep their type, and are cleared by undefined', () => {
    const snapshots = inside(() =>
      ['u1', 0, false, '', undefined].map((value) => {
        const before = tracer.snapshot();
        tracer.set('userId', value);
        expect([tracer.get('userId').value, tracer.get('userId').peek()]).to.deep.equal([value, value]);
        return before;
      }),
    );
    expect(snapshots).to.deep.equal(
      [{}, ...['u1', 0, false, ''].map((userId) => ({ userId }))].map((fields) => ({ [ID]: 'A', ...fields })),
    );
    expect(snapshots.every(Object.isFrozen)).to.equal(true);
  });

  it('need a lifecycle', () => {
    expect(() => tracer.set('userId', 'u1')).to.throw(TraceStateError, 'trySet()');
    expect(() => tracer.get('userId').value).to.throw(TraceStateError);
    expect([tracer.trySet('userId', 'u1'), tracer.get('userId').peek()]).to.deep.equal([false, undefined]);
    expect(inside(() => tracer.trySet('userId', 'u1'))).to.equal(true);
  });

  it('are the only things that can be set', () => {
    expect(() => inside(() => tracer.set(ID, 'B'))).to.throw(TypeError, 'is a trace');
    expect(() => inside(() => tracer.trySet('typo', 'B'))).to.throw(UnknownTraceError, 'userId, tenant, experiment');
  });

  it('refuse a bad value, keep the old one, and tell onError without quoting it', () => {
    const bad = [null, {}, ['a'], Number.NaN, Infinity, 1n, Symbol(), () => {}, 'secret'.repeat(43), 'half \ud83d'];
    inside(() => {
      tracer.set('userId', 'x'.repeat(256));
      for (const value of bad) expect(tracer.trySet('userId', value)).to.equal(false);
      tracer.set('userId', {});
      expect(tracer.snapshot().userId).to.have.length(256);
    });
    expect(errors).to.have.length(bad.length + 1);
    expect(errors.join()).to.include('userId was not set').and.not.include('secret');
  });

  it('are not visited by forEach, nor announced to listeners', () => {
    const { tracer, events } = observed(withFields);
    const names = [];
    tracer.run(() => tracer.forEach((name) => void names.push(name)), { [ID]: 'A', tenant: 'acme' });
    expect([names, events]).to.deep.equal([[ID], ['+A', '-A']]);
  });

  it('are copied by preserve, for each call', async () => {
    const read = () => tracer.get('userId').peek();
    const swap = (value) => [read(), void tracer.set('userId', value)][0];
    await inside(async () => {
      tracer.set('userId', 'early');
      const preserved = tracer.preserve(swap);
      tracer.set('userId', 'late');
      await nextTurn();
      expect([preserved('first'), preserved('second'), read()]).to.deep.equal(['early', 'early', 'late']);
    });
  });

  it('travel in a carrier and a snapshot, but for local ones', () => {
    const [carrier, snapshot] = inside(() => {
      for (const name of ['userId', 'tenant', 'experiment']) tracer.set(name, `${name}, Zoë`);
      return [tracer.carrier(), tracer.snapshot()];
    });
    expect(carrier).to.deep.equal({
      [ID]: 'A',
      'X-Tenant-ID': "UTF-8''tenant%2C%20Zo%C3%AB",
      baggage: 'experiment=experiment%2C%20Zo%C3%AB',
    });
    const { userId: _local, ...travelling } = snapshot;
    for (const seed of [carrier, snapshot, (name) => snapshot[name], new Headers(carrier)]) {
      expect(tracer.run(() => tracer.snapshot(), seed)).to.deep.equal(travelling);
    }
  });

  it('put any text into a header safely, and the receiver gets it whole or says why not', () => {
    const text = fc.oneof(
      fc.string({ unit: 'binary' }),
      fc.string(),
      fc.constantFrom('', '-', 'null', ' a', "UTF-8''a", 'a\r\nb: c'),
    );
    const arrives = (value) => {
      const carrier = inside(() => [tracer.set('tenant', value), tracer.carrier()][1]);
      expect(carrier['X-Tenant-ID'])
        .to.match(/^[ -~]+$/)
        .and.not.match(/["\\<>,]/);
      const received = tracer.run(() => tracer.snapshot().tenant, new Headers(carrier));
      const isUnsafe = /[\p{Cc}\u2028\u2029"\\<>]/u.test(value);
      expect([received, rejections.splice(0).length]).to.deep.equal(isUnsafe ? [undefined, 1] : [value, 0]);
    };
    fc.assert(fc.property(text, arrives), { seed: 11, numRuns: 500 });
    expect(errors).to.deep.equal([]);
  });

  it('obey accept, in a header and in baggage', () => {
    const accept = (value) => value === 'good';
    const { tracer, rejections } = observed((builder) =>
      builder.field('a', { header: 'X-A', accept }).field('b', { baggage: true, accept }),
    );
    const passedOn = (value) => tracer.run(() => tracer.carrier(), { [ID]: 'A', 'X-A': value, baggage: `b=${value}` });
    expect(passedOn('good')).to.deep.equal({ [ID]: 'A', 'X-A': 'good', baggage: 'b=good' });
    expect(passedOn('bad')).to.deep.equal({ [ID]: 'A' });
    expect(rejections).to.deep.equal([
      'a: the value of x-a was refused by accept',
      'b: the value of b in baggage was refused by accept',
    ]);
  });

  it('may have the name of their header', () => {
    const { tracer } = observed((builder) => builder.field('X-A', { header: 'X-A' }));
    expect(tracer.run(() => tracer.get('X-A').value, { 'x-a': "UTF-8''%C3%AB" })).to.equal('ë');
  });

  it('are checked at set-up', () => {
    const spans = createSpans({ service: 'shop' });
    const cases = [
      [(builder) => builder.field(''), 'non-empty string'],
      [(builder) => builder.field('__proto__'), 'reserved'],
      [(builder) => builder.field('a').field('A'), 'used twice'],
      [(builder) => builder.field('x-trace-id'), 'used twice'],
      [(builder) => builder.field('a', { header: 'X-Trace-ID' }), 'used twice'],
      [(builder) => builder.field('a').field('b', { header: 'a' }), 'used twice'],
      [(builder) => builder.trace('Baggage').baggage(), 'used twice'],
      [(builder) => builder.field('a', { header: 'no token' }), 'no HTTP token'],
      [(builder) => builder.field('a', { header: 'Host' }), 'reserved'],
      [(builder) => builder.field('no token', { baggage: true }), 'no HTTP token'],
      [(builder) => builder.field('a', { header: 'X-A', baggage: true }), 'either header or baggage'],
      [(builder) => builder.field('a', { accept: Boolean }), 'accept needs'],
      [(builder) => builder.field('a', { headers: 'X-A' }), "unknown option 'headers'"],
      [(builder) => builder.field('a', { header: 'traceparent' }).use(spans), 'span format'],
    ];
    for (const [configure, message] of cases) {
      expect(() => configure(Tracer.builder().trace(ID)).build(), `${configure}`).to.throw(TypeError, message);
    }
  });
});
