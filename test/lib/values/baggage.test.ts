import { defaultTextMapGetter, defaultTextMapSetter, propagation, ROOT_CONTEXT } from '@opentelemetry/api';
import { W3CBaggagePropagator } from '@opentelemetry/core';
import { expect } from 'chai';
import fc from 'fast-check';
import { observed, withFields } from '../../support/tracing.js';

/** The grammar of W3C Baggage, section 3.2.1. */
const KEY = /[!#$%&'*+\-.^_`|~\w]+/.source;
const VALUE = /[\x21\x23-\x2b\x2d-\x3a\x3c-\x5b\x5d-\x7e]*/.source;
const MEMBER = `${KEY}[ \t]*=[ \t]*${VALUE}(?:[ \t]*;[ \t]*${KEY}(?:[ \t]*=[ \t]*${VALUE})?)*`;
const BAGGAGE = new RegExp(`^${MEMBER}(?:[ \t]*,[ \t]*${MEMBER}){0,179}$`);

const anyText = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 128 }),
  fc.string({ unit: fc.constantFrom(...' %,;=+"\\a2\ufeff') }),
);
const members = (count, value = 'v') => Array.from({ length: count }, (_, index) => `k${index}=${value}`);

describe('baggage', () => {
  let tracer;
  let errors;
  let rejections;
  const read = (baggage) => tracer.run(() => tracer.snapshot().experiment, { baggage });
  const passedOn = (baggage, ...value) =>
    tracer.run(() => [value.length > 0 && tracer.set('experiment', value[0]), tracer.carrier().baggage][1], {
      baggage,
    });

  beforeEach(() => {
    ({ tracer, errors, rejections } = observed(withFields));
  });

  it('is left alone without a baggage field, and passed on after baggage()', () => {
    ({ tracer } = observed((builder) => builder.field('tenant', { header: 'X-Tenant-ID' })));
    expect(passedOn('a=1')).to.equal(undefined);
    ({ tracer } = observed((builder) => builder.baggage()));
    expect([passedOn('a=1'), passedOn('')]).to.deep.equal(['a=1', undefined]);
  });

  it('is read as the spec has it', () => {
    const cases = [
      ['a=1 ,\texperiment \t= \tb \t; p = 1 ;q', 'b'],
      ['experiment=a=b==', 'a=b=='],
      ['experiment=', ''],
      ['experiment=a+b%20c', 'a+b c'],
      ['experiment=%e2%82%AC', '€'],
      ['experiment=%ff%41', '\ufffdA'],
      ['experiment=100%', '100%'],
      ['experiment=%2541', '%41'],
      ['Experiment=a', undefined],
      ['a=1;experiment=b', undefined],
      ['experiment=a,experiment=b', 'b'],
      [['a=1', 'experiment=b'], 'b'],
      [Buffer.from('experiment=b'), 'b'],
    ];
    expect(cases.map(([header]) => read(header))).to.deep.equal(cases.map(([, value]) => value));
    expect(rejections).to.deep.equal([]);
  });

  it('keeps the text of the other members, and of ours until it is set', () => {
    const others = 'a=%7e;p=1;q,a = 2,userId=x';
    expect(passedOn(`${others} , experiment=%62;p`)).to.equal(`experiment=%62;p,${others}`);
    expect(passedOn(`experiment=b;p,${others},experiment=c`, 2)).to.equal(`experiment=2,${others}`);
    expect(passedOn('experiment=b', undefined)).to.equal(undefined);
  });

  it('drops malformed members alone, and says so', () => {
    expect(passedOn('a=1,,no value,=x,b c=1,d=\r\ne: 1,f=\xe9,g=2')).to.equal('a=1,g=2');
    expect(passedOn(7)).to.equal(undefined);
    expect(rejections).to.deep.equal(['baggage: 5 member(s) are malformed', 'baggage: 1 member(s) are malformed']);
  });

  it('passes on all that is within the limits', () => {
    for (const header of [members(180).join(), `a=${'x'.repeat(8190)}`]) expect(passedOn(header)).to.equal(header);
    expect(rejections).to.deep.equal([]);
  });

  it('drops whole members beyond the limits, others before ours, and says so', () => {
    expect(passedOn([...members(180), 'experiment=b'].join())).to.equal(['experiment=b', ...members(179)].join());
    expect(passedOn(`a=${'x'.repeat(8191)},b=1`)).to.equal('b=1');
    expect(rejections).to.deep.equal(Array(2).fill('baggage: 1 member(s) did not fit into 180 members and 8192 bytes'));
    expect(passedOn(`a=${'x'.repeat(8190)}`, 'b')).to.equal('experiment=b');
    expect(errors.map(({ message }) => message)).to.match(/^After setting experiment, 1 baggage member/);
  });

  describe("against OpenTelemetry's propagator", () => {
    const propagator = new W3CBaggagePropagator();
    const entriesOf = (baggage) => {
      const context = propagator.extract(ROOT_CONTEXT, { baggage }, defaultTextMapGetter);
      return Object.fromEntries(
        propagation
          .getBaggage(context)
          .getAllEntries()
          .map(([key, { value }]) => [key, value]),
      );
    };

    it('writes any text so that it and we read it back', () => {
      const survives = (text) => {
        const header = passedOn('other=1', text);
        expect(header).to.match(BAGGAGE);
        expect(read(header)).to.equal(text);
        // It has no empty values.
        if (text !== '') expect(entriesOf(header)).to.deep.equal({ experiment: text, other: '1' });
      };
      fc.assert(fc.property(anyText, survives), { seed: 12, numRuns: 500 });
    });

    it('reads any text that it writes, and passes its other entries on', () => {
      const survives = (experiment, other) => {
        const headers = {};
        const baggage = propagation.createBaggage({ other: { value: `x${other}` }, experiment: { value: experiment } });
        propagator.inject(propagation.setBaggage(ROOT_CONTEXT, baggage), headers, defaultTextMapSetter);
        expect(read(headers.baggage)).to.equal(experiment);
        expect(entriesOf(passedOn(headers.baggage))).to.deep.equal(entriesOf(headers.baggage));
      };
      fc.assert(fc.property(anyText, anyText, survives), { seed: 13, numRuns: 500 });
    });
  });
});
