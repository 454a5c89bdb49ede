import { expect } from 'chai';
import { random64, timed128 } from 'throughline';
import { spanTraceId } from 'throughline/spans';
import { collector, PARENT, TRACE, TRACEPARENT, withSpans } from '../../../support/spans.js';
import { ID, rejectionOf, thrower } from '../../../support/tracing.js';
import { EPOCH, fakeClock, messagesOf } from '../../helpers.js';

const namesOf = ({ reported }) => reported.map(({ name }) => name);

describe("a span's times", () => {
  it('give an event the duration that it has just taken, if that is one', () => {
    const clock = fakeClock();
    const { spans, reported } = withSpans();
    spans.span('a', (span) => {
      clock.now = 10;
      span.addEvent('e', 0).addEvent('e', 4).addEvent('e', { a: 1 }, 4).addEvent('e', null, 4);
      span.addEvent('e', -1).addEvent('e', Infinity).addEvent('e', 'text', '4');
    });
    const events = reported[0].events.map(({ time, duration, attributes }) => [time - EPOCH, duration, attributes]);
    expect(events).to.deep.equal([
      [10, 0, undefined],
      [6, 4, undefined],
      [6, 4, { a: 1 }],
      [6, 4, undefined],
      ...Array(3).fill([10, undefined, undefined]),
    ]);
  });

  it('count a timed call that outlasts its span as a dropped event', () => {
    const { spans } = withSpans();
    spans.span('a', (span) => span.time('t', () => span.end()));
    expect(spans.dropped.events).to.equal(1);
  });

  it('follow the wall clock only when it is more than 5 ms away', () => {
    const clock = fakeClock();
    const { spans, reported } = withSpans();
    clock.now = 100;
    for (clock.drift of [1000, 1005, 995, 1006]) spans.span('a', () => {});
    expect(reported.map(({ startTime }) => startTime - EPOCH)).to.deep.equal([1100, 1100, 1100, 1106]);
  });

  it('are right below a root that is skipped', () => {
    const clock = fakeClock();
    const { spans, reported } = withSpans({ exclude: ['root'] });
    clock.now = 100;
    spans.span('root', () => spans.span('a', () => (clock.now += 7)));
    expect(reported[0]).to.include({ startTime: EPOCH + 100, duration: 7, isRoot: true });
  });
});

describe('a span that has ended', () => {
  it('takes every call in silence, and is reported once', () => {
    const { spans, reported, errors } = withSpans();
    const span = spans.span('a', (span) => span);
    const before = structuredClone(reported);
    span.setName('b').setPeer({ port: 1 }).setLocal({ port: 1 }).addEvent('e').recordError('e').end();
    expect([span.attach('{}'), span.step('b'), reported, errors]).to.deep.equal([false, spans.current(), before, []]);
  });

  it('is no longer where new work goes, if it was a step', () => {
    const { spans, shape } = withSpans();
    spans.span('a', (span) => {
      span.step('step').end();
      spans.span('b', {}, () => {});
    });
    expect(shape()).to.deep.equal(['a>step', 'a>b', '>a']);
  });
});

describe('the do-nothing span', () => {
  it('has zero IDs, runs tasks, and is no parent', async () => {
    const { spans, shape, errors } = withSpans();
    const idle = spans.current();
    expect(idle).to.deep.include({
      context: { traceId: '0'.repeat(32), spanId: '0'.repeat(16) },
      isRoot: false,
      isRecording: false,
    });
    expect([idle.run(() => 1), await idle.time('t', async () => 2), idle.attach('{}')]).to.deep.equal([1, 2, false]);
    spans.span('a', () => spans.span('b', { parent: idle }, () => {}));
    expect([shape(), errors]).to.deep.equal([['a>b', '>a'], []]);
  });
});

describe("a span's options", () => {
  it('give each kind, and internal for any other', () => {
    const { spans, reported } = withSpans();
    const kinds = ['internal', 'server', 'client', 'producer', 'consumer'];
    for (const options of [...kinds.map((kind) => ({ kind })), { kind: 'x' }, {}, null]) spans.open('a', options).end();
    expect(reported.map(({ kind }) => kind)).to.deep.equal([...kinds, 'internal', 'internal', 'internal']);
  });

  it('start a new trace for a null parent in silence, and for a bad one with a word', () => {
    const { tracer, spans, reported, errors } = withSpans();
    const open = () => [null, 'text'].map((parent) => spans.open('a', { parent }).end());
    tracer.run(open, { [ID]: 'A', traceparent: TRACEPARENT });
    const seen = reported.map(({ context, attributes }) => [context.traceId === TRACE, attributes]);
    expect(seen).to.deep.equal(Array(2).fill([false, { [ID]: 'A' }]));
    expect(messagesOf(errors)).to.eql(["The parent of 'a' is no span or context, so a new trace was started."]);
  });

  it('are not needed for addresses, of which any part may be missing', () => {
    const { spans, reported } = withSpans();
    spans.open('a').setPeer(undefined).setLocal(undefined).setPeer({ port: 1 }).setLocal({ address: 'b' }).end();
    expect(reported[0].attributes).to.deep.equal({ 'network.peer.port': 1, 'network.local.address': 'b' });
  });
});

describe('a terminal span', () => {
  it('takes all that is below it, however deep, but for what is skipped', () => {
    const started = [];
    const { spans, reported } = withSpans({
      exclude: ['skipped'],
      reporters: [{ start: ({ name }) => started.push(name), report() {} }],
    });
    const below = spans.span('top', { terminal: true }, () =>
      spans.span('skipped', () => spans.span('inner', { terminal: true }, () => spans.span('deep', (span) => span))),
    );
    expect([started, reported[0].events.map(({ name }) => name)]).to.deep.equal([['top'], ['deep', 'inner']]);
    expect([below.context, below.isRoot]).to.deep.equal([reported[0].context, false]);
  });

  it('leaves nothing to record below it once it has ended', () => {
    const { spans } = withSpans();
    const parent = spans.span('top', { terminal: true }, (span) => span);
    expect(spans.open('late', { parent }).isRecording).to.equal(false);
  });
});

describe('a scoped reporter', () => {
  it("hears of an outer span's steps and children that begin in its scope, in that span's lifecycle", () => {
    const { spans } = withSpans();
    const [scoped, outer] = [collector(), spans.open('outer')];
    spans.withReporter(scoped, () => {
      outer.run(() => spans.span('child', () => {}));
      spans.withReporter(scoped, () => spans.span('once', () => {}));
      outer.step('step');
    });
    outer.end();
    expect(namesOf(scoped)).to.deep.equal(['child', 'once', 'step']);
  });

  it('is connected to onError, and may fail at that', () => {
    const { spans, errors } = withSpans();
    for (const more of [{}, { connect: (onError) => onError(new Error('told')) }, { connect: thrower() }]) {
      spans.withReporter({ report: () => 1, ...more }, () => spans.span('a', () => {}));
    }
    expect(messagesOf(errors)).to.deep.equal(['told', 'boom']);
  });
});

describe('a new trace ID', () => {
  const contextWith = (traceId, seed, generator) => {
    const { tracer, spans, errors } = withSpans({ traceId }, undefined, generator);
    return { ...tracer.run(() => spans.open('a').context, seed), errors };
  };

  it('is marked as random only if one of our generators made it', () => {
    for (const generator of [undefined, spanTraceId]) {
      const marks = [undefined, random64, timed128, () => TRACE].map((each) => contextWith(each, {}, generator).random);
      expect(marks).to.deep.equal([true, true, true, false]);
      expect(contextWith(undefined, { traceparent: TRACEPARENT }, generator).random).to.equal(undefined);
    }
  });

  it('is one of ours where the generator fails, which is told what it must return', async () => {
    const { traceId, errors } = contextWith(() => PARENT.toUpperCase());
    expect(traceId).to.match(/^[0-9a-f]{32}$/);
    expect(messagesOf(errors)).to.deep.equal([
      "traceId must return 16 or 32 lower-case hex digits, not all zero, but gave '00F067AA0BA902B7'.",
    ]);
    const rejected = Promise.reject(new Error('late'));
    const { errors: later } = contextWith(() => rejected);
    expect(await rejectionOf(rejected)).to.equal(later[1]);
  });

  it('is not sampled by a sampler that answers with a promise', () => {
    const { spans, errors } = withSpans({ sampler: async () => true });
    expect([spans.open('a').isRecording, ...messagesOf(errors)]).to.deep.equal([
      false,
      'sampler returned a promise, which counts as false. It must answer synchronously.',
    ]);
  });
});

describe('a recorded error', () => {
  it('has a type and no stack where its name and stack are no text', () => {
    const { spans, reported } = withSpans();
    const thrown = [{ name: '', stack: 1 }, { name: 1 }, { constructor: { name: 1 } }, { name: 'Named' }];
    for (const error of thrown)
      spans
        .open('a')
        .recordError({ ...error, message: 'm' })
        .end();
    expect(reported.map(({ events }) => events[0].attributes)).to.deep.equal(
      ['Error', 'Error', 'Error', 'Named'].map((type) => ({ 'exception.type': type, 'exception.message': 'm' })),
    );
  });
});
