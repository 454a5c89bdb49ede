import { EventEmitter } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  baggageEntryMetadataFromString,
  context,
  createContextKey,
  createTraceState,
  INVALID_SPAN_CONTEXT,
  propagation,
  ROOT_CONTEXT,
  SpanStatusCode,
  trace,
} from '@opentelemetry/api';
import { hrTimeToMilliseconds, suppressTracing, unsuppressTracing } from '@opentelemetry/core';
import { expect } from 'chai';
import { exportTo } from 'throughline/opentelemetry';
import { injected, withApi, withSdk } from '../../../support/opentelemetry.js';
import { PARENT, TRACE, TRACEPARENT } from '../../../support/spans.js';

const { OK, ERROR, UNSET } = SpanStatusCode;
const KEY = createContextKey('a key');
const LONG_AGO = 1_700_000_000_000;
const REMOTE = { traceId: TRACE, spanId: PARENT, traceFlags: 1, isRemote: true };
const failure = Object.assign(new TypeError('boom'), { stack: 'the stack' });
const under = (spanContext) => trace.setSpanContext(ROOT_CONTEXT, spanContext);

/** The same calls are made of the SDK and of us. What each returns is compared, as well as the spans. */
const scenarios = {
  async 'nesting across awaits'(otel) {
    return otel.startActiveSpan('root', async (root) => {
      const child = (name) => otel.startActiveSpan(name, { kind: 2 }, (span) => nextTurn().then(() => span.end()));
      await Promise.all([child('a'), child('b')]);
      root.end();
      otel.startSpan('late').end();
      return [trace.getActiveSpan() === root, root.isRecording()];
    });
  },
  'explicit parents and roots'(otel) {
    const parent = otel.startSpan('parent');
    otel.startActiveSpan('active', (active) => {
      otel.startSpan('explicit', {}, trace.setSpan(context.active(), parent)).end();
      otel.startActiveSpan('on root', {}, trace.setSpan(ROOT_CONTEXT, parent), (span) => span.end());
      otel.startSpan('by its context', undefined, under(parent.spanContext())).end();
      otel.startSpan('root', { root: true }).end();
      otel.startSpan('no span', {}, ROOT_CONTEXT).end();
      otel.startSpan('deleted', {}, trace.deleteSpan(context.active())).end();
      context.with(ROOT_CONTEXT, () => otel.startSpan('within the root context').end());
      active.end();
    });
    parent.end();
    return trace.getActiveSpan();
  },
  'another object for a local span'(otel) {
    const span = otel.startSpan('wrapped');
    const wrapped = trace.wrapSpanContext(span.spanContext());
    const isKept = context.with(trace.setSpan(context.active(), wrapped), () => trace.getActiveSpan() === wrapped);
    span.end();
    return isKept;
  },
  'remote parents'(otel) {
    otel.startSpan('remote', {}, under({ ...REMOTE, traceState: createTraceState('a=1,b=2') })).end();
    otel.startSpan('invalid', {}, under(INVALID_SPAN_CONTEXT)).end();
    const unsampled = otel.startSpan('unsampled', {}, under({ ...REMOTE, traceFlags: 0 }));
    unsampled.end();
    const { traceId, traceFlags, spanId } = unsampled.spanContext();
    const wrapped = trace.wrapSpanContext(REMOTE);
    const isKept = context.with(trace.setSpan(context.active(), wrapped), () => trace.getActiveSpan() === wrapped);
    return [traceId, traceFlags, spanId === PARENT, isKept];
  },
  'kinds, attributes, names and scopes'(otel) {
    for (const kind of [0, 1, 2, 3, 4]) otel.startSpan('kind', { kind }).end();
    const span = trace
      .getTracerProvider()
      .getTracer('other', '2.0', { schemaUrl: 'https://schema.test' })
      .startSpan('a', {
        attributes: { text: '', list: [1, 2], none: undefined, empty: [] },
      });
    span.setAttribute('flag', false).setAttributes({ text: 'b', bad: {} }).updateName('b').end();
    span.setAttribute('late', 1).updateName('late').setStatus({ code: OK }).addEvent('late').end();
  },
  'times in every form'(otel) {
    const forms = [LONG_AGO + 0.5, new Date(LONG_AGO + 1), [LONG_AGO / 1000, 2e6]];
    for (const time of forms) {
      for (const end of forms) {
        otel.startSpan('a', { startTime: time }).addEvent('b', time).addEvent('c', { n: 1 }, end).end(end);
      }
    }
  },
  links(otel) {
    const other = otel.startSpan('other');
    other.end();
    const span = otel.startSpan('a', { links: [{ context: other.spanContext(), attributes: { n: 1 } }] });
    span.addLink({ context: REMOTE }).addLinks([{ context: { ...REMOTE, traceState: createTraceState('a=1') } }]);
    span.end();
  },
  statuses(otel) {
    const error = { code: ERROR, message: 'bad' };
    const ok = { code: OK, message: 'ignored' };
    for (const statuses of [[error], [ok], [error, ok], [ok, error], [error, { code: UNSET }]]) {
      statuses.reduce((span, status) => span.setStatus(status), otel.startSpan('a')).end();
    }
  },
  exceptions(otel) {
    const coded = Object.assign(new Error('gone'), { code: 'ENOENT', stack: 'another' });
    for (const thrown of [failure, coded, 'text', { code: 7 }, { message: 'plain' }, { name: 'Named' }, {}, null]) {
      const span = otel.startSpan('a');
      span.recordException(thrown, LONG_AGO);
      span.end();
    }
  },
  suppression(otel) {
    return otel.startActiveSpan('root', (root) => {
      root.end();
      return context.with(suppressTracing(context.active()), () => {
        otel.startSpan('resumed', {}, unsuppressTracing(context.active())).end();
        const inner = (span) => [span.isRecording(), span.spanContext(), otel.startSpan('b').isRecording(), injected()];
        return otel.startActiveSpan('a', inner);
      });
    });
  },
  async 'context keys, with and bind'(otel) {
    const read = () => context.active().getValue(KEY);
    function describeCall(a, b) {
      return [this, a, b, read()];
    }
    const first = context.active().setValue(KEY, 1);
    const bound = context.bind(first, describeCall);
    return [
      context.with(first, describeCall, 'this', 'a', 'b'),
      await context.with(ROOT_CONTEXT.setValue(KEY, 2), () => otel.startActiveSpan('a', () => nextTurn().then(read))),
      context.with(first, () => [
        context.with(context.active().deleteValue(KEY), read),
        context.with(ROOT_CONTEXT, read),
      ]),
      context.with(first.setValue(KEY, 3), () => [bound.call('that', 1, 2), bound.length, read()]),
      [read(), first.getValue(KEY), context.bind(first, 'neither')],
    ];
  },
  'bound emitters'() {
    const emitter = new EventEmitter();
    const heard = [];
    const listener = (name) =>
      function (value) {
        heard.push([name, value, this === emitter, context.active().getValue(KEY)]);
      };
    emitter.on('a', listener('before'));
    heard.push(context.bind(ROOT_CONTEXT.setValue(KEY, 1), emitter) === emitter);
    for (const add of ['on', 'addListener', 'once', 'prependListener', 'prependOnceListener']) {
      const removed = listener('removed');
      emitter[add]('a', listener(add))[add]('a', removed).off('a', removed);
    }
    for (const value of [1, 2]) emitter.emit('a', value);
    return [heard, emitter.listenerCount('a')];
  },
  propagation(otel) {
    const headers = { traceparent: TRACEPARENT, tracestate: 'a=1', baggage: 'user=a%20b;p=1,n=2' };
    const extracted = propagation.extract(context.active(), headers);
    const entry = { value: 'é,;', metadata: baggageEntryMetadataFromString('m') };
    const changed = propagation.setBaggage(extracted, propagation.getBaggage(extracted).setEntry('new key', entry));
    const { traceState, ...spanContext } = trace.getSpanContext(extracted);
    const inChild = otel.startActiveSpan('child', {}, changed, (span) => {
      span.end();
      const { traceparent, ...rest } = injected();
      return [traceparent.replace(span.spanContext().spanId, 'own'), rest];
    });
    return [
      [spanContext, traceState.serialize(), injected(extracted), inChild, propagation.fields()],
      [injected(propagation.deleteBaggage(changed)), injected(ROOT_CONTEXT)],
      trace.getSpan(propagation.extract(ROOT_CONTEXT, { traceparent: 'bad' })),
      trace.getSpan(propagation.extract(ROOT_CONTEXT, undefined)),
    ];
  },
};

/** Random IDs become their order of appearance, and times that were not given become "now". */
function comparable(spans) {
  const ids = [TRACE, PARENT];
  const id = (value) => value && (ids.includes(value) ? ids.indexOf(value) : ids.push(value) - 1);
  const place = ({ traceId, spanId, traceState }) => [id(traceId), id(spanId), traceState?.serialize()];
  const time = (hrTime) => (Date.now() - hrTimeToMilliseconds(hrTime) < 5000 ? 'now' : hrTimeToMilliseconds(hrTime));
  return spans.map((span) => ({
    name: span.name,
    kind: span.kind,
    place: place(span.spanContext()),
    parent: span.parentSpanContext && [id(span.parentSpanContext.spanId), span.parentSpanContext.isRemote === true],
    times: [time(span.startTime), time(span.endTime)],
    status: span.status,
    attributes: span.attributes,
    events: span.events.map((event) => [event.name, time(event.time), event.attributes]),
    links: span.links.map((link) => [place(link.context), link.attributes]),
    scope: ['name', 'version', 'schemaUrl'].map((key) => span.instrumentationScope[key]),
  }));
}

describe('@opentelemetry/api gives the same from us as from the SDK', () => {
  for (const [name, scenario] of Object.entries(scenarios)) {
    it(name, async () => {
      const sdk = withSdk();
      const expected = await scenario(trace.getTracer('library', '1.0'));
      sdk.undo();

      const exported = [];
      const exporter = { export: (batch, done) => exported.push(...batch) && done({ code: 0 }), async shutdown() {} };
      const { spans, errors } = withApi({ reporters: [exportTo(exporter)] });
      expect(await scenario(trace.getTracer('library', '1.0'))).to.deep.equal(expected);
      await spans.flush();
      expect([comparable(exported), errors]).to.deep.equal([comparable(sdk.finished), []]);
    });
  }
});
