import { EventEmitter } from 'node:events';
import {
  baggageEntryMetadataFromString,
  context,
  createContextKey,
  propagation,
  ROOT_CONTEXT,
  SpanStatusCode,
  trace,
} from '@opentelemetry/api';
import { expect } from 'chai';
import { b3, w3c } from 'throughline/spans';
import { injected, withApi, withSdk } from '../../../support/opentelemetry.js';
import { collector, PARENT, TRACE, TRACEPARENT } from '../../../support/spans.js';
import { withFields } from '../../../support/tracing.js';
import { EPOCH, fakeClock, messagesOf } from '../../helpers.js';

const { ERROR } = SpanStatusCode;
const REMOTE = { traceId: TRACE, spanId: PARENT, traceFlags: 1 };
const KEY = createContextKey('a key');

function finished(write, options) {
  const { otel, reported, errors } = withApi(options);
  const span = otel.startSpan('a');
  write(span, otel);
  span.end();
  expect(errors).to.be.empty;
  return reported.at(-1);
}

describe('a span of the API', () => {
  it('takes every call after its end in silence', () => {
    const { otel, spans, reported, errors } = withApi();
    const span = otel.startSpan('a');
    span.end();
    const before = structuredClone([reported, spans.dropped]);
    span.setAttributes({ a: 1 }).addEvent('e').addLink({ context: REMOTE }).setStatus({ code: ERROR });
    span.recordException('e');
    expect([[reported, spans.dropped], errors]).to.deep.equal([before, []]);
  });

  it('passes over what is missing or empty', () => {
    const span = finished((span) => {
      span.setAttributes(null).addLinks(null).addLinks(7).setStatus(undefined).setStatus({ code: 0 });
      for (const exception of [null, '', {}]) span.recordException(exception);
    });
    expect(span).to.deep.include({ attributes: {}, events: [], error: undefined });
    expect(span).to.not.have.any.keys('links', 'droppedLinks');
  });

  it('keeps 128 links, and counts the rest with those that are invalid', () => {
    const invalid = [undefined, {}, { context: { ...REMOTE, spanId: 1 } }, { context: { ...REMOTE, traceId: 1 } }];
    const valid = { context: { ...REMOTE, traceId: TRACE.toUpperCase(), traceFlags: 2, traceState: {} } };
    const { links, droppedLinks } = finished((span) => span.addLinks([...invalid, ...Array(129).fill(valid)]));
    expect([links.length, droppedLinks]).to.deep.equal([128, 5]);
    expect(links[0].context).to.include({ traceId: TRACE, spanId: PARENT, sampled: false, random: true });
  });

  it('closes the gaps in an array, and gives an event attributes only if there are some', () => {
    const a = [1, null, undefined, 2];
    const { attributes, events } = finished((span) => {
      span.setAttribute('a', a).addEvent('e', { a });
      for (const detail of [null, 'text', 5, new Date(), [1, 2]]) span.addEvent('e', detail);
    });
    expect([attributes, ...events.map((event) => event.attributes)]).to.deep.equal([
      { a: [1, 2] },
      { a: [1, 2] },
      ...Array(5).fill(undefined),
    ]);
  });

  it('takes a number for a reading of performance.now() up to the present one', () => {
    fakeClock().now = 50;
    const times = [50, 51, [2, 5e6], new Date(0), new Date(-1), Infinity, 'text'];
    const { events } = finished((span) => times.map((time) => span.addEvent('e', {}, time)));
    expect(events.map(({ time }) => time)).to.deep.equal([EPOCH + 50, 51, 2005, 0, ...Array(3).fill(EPOCH + 50)]);
  });

  it('lasts no negative time', () => {
    expect(finished((span) => span.end(new Date(0))).duration).to.equal(0);
  });

  it('records any one part of an exception', () => {
    const exceptions = [{ code: 7 }, { name: 'Named' }, { message: 'm' }, 'text'];
    const { events } = finished((span) => exceptions.map((exception) => span.recordException(exception)));
    expect(events.map(({ attributes }) => attributes)).to.deep.equal([
      { 'exception.type': '7' },
      { 'exception.type': 'Named' },
      { 'exception.message': 'm' },
      { 'exception.message': 'text' },
    ]);
  });

  const failures = [
    ['Error', () => {}],
    ['RangeError', (span) => span.recordException(new RangeError())],
    ['own', (span) => span.setAttribute('error.type', 'own').recordException(new RangeError())],
  ];
  for (const [type, before] of failures) {
    it(`fails with the type ${type}`, () => {
      const { error } = finished((span) => {
        before(span);
        span.setStatus({ code: ERROR, message: 7 });
      });
      expect(error).to.deep.equal({ type, message: '' });
    });
  }

  it('has one context, which is remote only for a parent elsewhere', () => {
    const { tracer, otel } = withApi({ formats: [b3] });
    const span = otel.startSpan('a');
    expect(span.spanContext()).to.equal(span.spanContext()).and.have.all.keys('traceId', 'spanId', 'traceFlags');
    const active = (b3) => tracer.run(() => trace.getActiveSpan()?.spanContext(), { b3 });
    expect({ ...active(`${TRACE}-${PARENT}-d`) }).to.deep.equal({ ...REMOTE, isRemote: true });
    expect([active(`${TRACE}-${PARENT}`).traceFlags, active('1')]).to.deep.equal([0, undefined]);
    expect({ ...trace.getSpanContext(propagation.extract(ROOT_CONTEXT, { b3: '1' })) }).to.include({
      traceId: '0'.repeat(32),
      spanId: '0'.repeat(16),
    });
  });
});

describe('a tracer of the API', () => {
  it('has only the parts of a scope that it was given, and kind internal for one that is none', () => {
    const { reported } = withApi();
    for (const args of [[], ['l', 1, { schemaUrl: 'u' }]]) {
      const provider = trace.getTracerProvider().getDelegate();
      provider
        .getTracer(...args)
        .startSpan('a', { kind: 9 })
        .end();
    }
    expect(reported.map(({ instrumentation, kind }) => [instrumentation, kind])).to.deep.equal([
      [{ name: '' }, 'internal'],
      [{ name: 'l', version: '1', schemaUrl: 'u' }, 'internal'],
    ]);
  });

  it('starts nothing without a task', () => expect(withApi().otel.startActiveSpan('a', {})).to.equal(undefined));

  it('hands all its arguments to its successor after the undo', () => {
    const { undo } = withApi();
    const otel = trace.getTracer('l', '1');
    undo();
    const { finished } = withSdk();
    const end = (span) => span.end();
    otel.startActiveSpan('a', { kind: 2 }, trace.setSpanContext(ROOT_CONTEXT, REMOTE), end);
    context.with(trace.setSpanContext(ROOT_CONTEXT, REMOTE), () => otel.startActiveSpan('b', end));
    const seen = finished.map((span) => [span.kind, span.parentSpanContext.spanId, span.instrumentationScope.version]);
    expect(seen).to.deep.equal([
      [2, PARENT, '1'],
      [0, PARENT, '1'],
    ]);
  });
});

describe('a context of the API', () => {
  it('loses just the key that is deleted', () => {
    const { otel } = withApi();
    const full = propagation.setBaggage(
      trace.setSpan(context.active(), otel.startSpan('a')).setValue(KEY, 1),
      propagation.createBaggage({ a: { value: '1' } }),
    );
    const held = (each) => [trace.getSpan(each), propagation.getBaggage(each), each.getValue(KEY)].map(Boolean);
    expect([trace.deleteSpan(full), propagation.deleteBaggage(full), full.deleteValue(KEY)].map(held)).to.deep.equal([
      [false, true, true],
      [true, false, true],
      [true, true, false],
    ]);
  });

  it('keeps the scoped reporters of the moment, with a span or without', () => {
    const { spans, otel } = withApi();
    const [scoped, outer] = [collector(), otel.startSpan('outer')];
    spans.withReporter(scoped, () => {
      otel.startSpan('child', {}, trace.setSpan(context.active(), outer)).end();
      otel.startSpan('root', { root: true }).end();
    });
    expect(scoped.reported.map(({ name }) => name)).to.deep.equal(['child', 'root']);
  });

  it('binds a function with its arity, and leaves what is no function or emitter alone', () => {
    withApi();
    const target = {};
    expect(context.bind(ROOT_CONTEXT, (_a, _b) => {})).to.have.length(2);
    expect(context.bind(ROOT_CONTEXT, target)).to.equal(target);
  });

  for (const add of ['on', 'addListener', 'prependListener', 'once', 'prependOnceListener']) {
    it(`binds an emitter's ${add}, which otherwise does as before`, () => {
      withApi();
      const [plain, bound] = [new EventEmitter(), new EventEmitter()];
      context.bind(ROOT_CONTEXT.setValue(KEY, 'bound'), bound);
      const [expected, found] = [plain, bound].map((emitter) => {
        const heard = [];
        // Emits again from within, which a listener for once must not hear twice.
        emitter.on('e', (again) => heard.push('first') && again && emitter.emit('e'));
        emitter[add]('e', () => heard.push(context.active().getValue(KEY) ?? 'plain'));
        emitter.emit('e', true);
        expect(() => emitter[add]('e', 1)).to.throw(TypeError, 'listener');
        return `${heard} ${emitter.listenerCount('e')} ${Object.keys(emitter)}`;
      });
      expect(found).to.equal(expected.replaceAll('plain', 'bound'));
    });
  }
});

describe('baggage through the API', () => {
  const withBaggage = (entries) => propagation.setBaggage(context.active(), propagation.createBaggage(entries));

  it('is written with its properties, escaped, and read back', () => {
    const { errors } = withApi();
    const metadata = baggageEntryMetadataFromString('p=1,2;q');
    const carrier = injected(withBaggage({ '(k)': { value: 'a b\ud83d', metadata }, plain: { value: '1' } }));
    expect([carrier, errors]).to.deep.equal([{ baggage: '%28k%29=a%20b%EF%BF%BD;p=1%2C2;q,plain=1' }, []]);
    const [[key, entry], plain] = propagation.getBaggage(propagation.extract(ROOT_CONTEXT, carrier)).getAllEntries();
    expect([key, entry.value, `${entry.metadata}`]).to.deep.equal(['(k)', 'a b\ufffd', 'p=1%2C2;q']);
    expect(plain).to.deep.equal(['plain', { value: '1' }]);
  });

  it('is counted where it cannot be sent', () => {
    const { errors } = withApi();
    expect(injected(withBaggage({ '': { value: '1' }, a: { value: '1' } }))).to.deep.equal({ baggage: 'a=1' });
    expect(messagesOf(errors)).to.deep.equal([
      '1 baggage member(s) are malformed or did not fit into 180 members and 8192 bytes.',
    ]);
  });

  const changes = [
    ['a field that is cleared', () => withBaggage({ experiment: { value: 'x' }, a: { value: '1' } }), undefined, 'a=1'],
    ['a field that is set', () => propagation.deleteBaggage(context.active()), 'new', 'experiment=new'],
    ['nothing new', () => propagation.deleteBaggage(context.active()), 'old', undefined],
  ];
  for (const [change, contextOf, value, expected] of changes) {
    it(`takes ${change} afterwards, and brings back nothing else`, () => {
      const { tracer } = withApi({}, withFields);
      const carried = () => {
        tracer.set('experiment', value);
        return tracer.carrier().baggage;
      };
      for (const baggage of ['experiment=old', 'experiment=old,other=1']) {
        expect(tracer.run(() => context.with(contextOf(), carried), { baggage })).to.equal(expected);
      }
    });
  }
});

describe('baggage that the API set in a lifecycle without any', () => {
  it('is joined by a field that is set afterwards', () => {
    const { tracer } = withApi({}, withFields);
    const baggage = propagation.createBaggage({ a: { value: '1' } });
    const carried = () => tracer.trySet('experiment', 'b') && tracer.carrier().baggage;
    const header = tracer.run(() => context.with(propagation.setBaggage(context.active(), baggage), carried));
    expect(header).to.equal('a=1,experiment=b');
  });
});

describe("the API's propagator", () => {
  it('names its headers, changes no context for nothing, and counts what is malformed', () => {
    const { spans } = withApi({ formats: [w3c] });
    expect([propagation.fields(), injected()]).to.deep.equal([['traceparent', 'tracestate', 'baggage'], {}]);
    for (const carrier of [{}, { traceparent: 'x' }]) {
      expect(propagation.extract(ROOT_CONTEXT, carrier)).to.equal(ROOT_CONTEXT);
    }
    propagation.extract(ROOT_CONTEXT, { traceparent: TRACEPARENT });
    expect(spans.dropped.contexts).to.equal(1);
  });
});
