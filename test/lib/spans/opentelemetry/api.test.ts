import { EventEmitter } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { context, createContextKey, propagation, ROOT_CONTEXT, SpanStatusCode, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { suppressTracing, W3CTraceContextPropagator } from '@opentelemetry/core';
import { TracerProvider } from '@opentelemetry/sdk-trace';
import { expect } from 'chai';
import { random64 } from 'throughline';
import { registerOpenTelemetry } from 'throughline/opentelemetry';
import { b3, treeReporter, w3c, xray } from 'throughline/spans';
import { clients } from '../../../support/clients.js';
import { afterTest, recordingServer, send, until } from '../../../support/network.js';
import { injected, withApi, withSdk } from '../../../support/opentelemetry.js';
import { runModule } from '../../../support/process.js';
import { serverNamed } from '../../../support/servers.js';
import { collector, PARENT, TRACE, TRACEPARENT, withSpans } from '../../../support/spans.js';
import { ID } from '../../../support/tracing.js';

describe('spans through @opentelemetry/api', () => {
  it('nest in a request, its steps and its spans, and ours and our calls in them', async () => {
    const { tracer, spans, otel, shape, named, reported } = withApi();
    const next = await recordingServer();
    async function handle() {
      trace.getActiveSpan().updateName('request');
      spans.current().step('step');
      await otel.startActiveSpan('theirs', async (span) => {
        spans.current().setAttribute('by', 'us');
        await spans.span('ours', () => nextTurn().then(() => otel.startSpan('inner').end()));
        await clients[0].create(tracer)(next.url);
        span.end();
      });
      return 'ok';
    }
    await send(await serverNamed('Koa 3').start({ tracer, handle }), { headers: { traceparent: TRACEPARENT } });
    await until(() => reported.length === 6);
    expect(shape().join(' ')).to.equal(`ours>inner theirs>ours theirs>GET step>theirs request>step ${PARENT}>request`);
    expect(named('theirs')).to.deep.include({ attributes: { by: 'us' }, instrumentation: { name: 'library' } });
    expect(named('ours').instrumentation).to.equal(undefined);
  });

  it("continue a job's parent, and carry its IDs when they are its root", () => {
    const { tracer, otel, reported } = withApi();
    const job = () => otel.startSpan('a').end() ?? trace.getActiveSpan().spanContext();
    expect(tracer.run(job, { [ID]: 'A', traceparent: TRACEPARENT })).to.include({ spanId: PARENT, isRemote: true });
    expect(reported[0]).to.deep.include({ isRoot: true, attributes: { [ID]: 'A' } });
    expect(reported[0].context.parentId).to.equal(PARENT);
  });

  it('obey the switches, the sampler, terminal spans and scoped reporters', () => {
    const trees = [];
    const reporters = [treeReporter((tree) => trees.push(tree))];
    const { spans, otel, shape, named } = withApi({
      exclude: ['skip'],
      sampler: (_, name) => name !== 'no',
      reporters,
    });
    const scoped = collector();
    const nest = (...[name, ...rest]) => name && otel.startActiveSpan(name, (span) => [nest(...rest), span.end()]);
    spans.withReporter(scoped, () => nest('a', 'skip', 'b'));
    nest('no', 'c');
    spans.span('pinned', { terminal: true }, () => nest('d'));
    expect([shape(), scoped.reported.length]).to.deep.equal([['a>b', '>a', '>pinned'], 2]);
    expect([trees[0].children[0].name, named('pinned').events[0].name]).to.deep.equal(['b', 'd']);
  });

  it('take readings of performance.now() as times, and now for what is no time', () => {
    const { otel, reported } = withApi();
    const before = Date.now();
    const start = performance.now() - 50;
    otel.startSpan('a', { startTime: start }).end(start + 20);
    expect(reported[0].startTime).to.be.within(before - 90, Date.now() - 10);
    expect(reported[0].duration).to.be.closeTo(20, 0.01);
    for (const time of [Number.NaN, Infinity, new Date(Number.NaN), [], 'soon', null]) {
      otel.startSpan('b', { startTime: time }).addEvent('c', time).end(time);
      const { startTime, duration, events } = reported.at(-1);
      for (const moment of [startTime + duration, events[0].time])
        expect(moment).to.be.within(before - 1000, Date.now() + 1000);
    }
  });

  it('keep to the limits, and survive bad input', () => {
    const { otel, reported } = withApi({ limits: { links: 2 } });
    const link = { context: { traceId: TRACE.toUpperCase(), spanId: PARENT, traceFlags: 1 } };
    const span = otel.startSpan(
      7,
      { kind: 9, attributes: { gaps: ['a', null] }, links: [null, link, link, link] },
      null,
    );
    span
      .addLink({ context: { traceId: 'x', spanId: 'y' } })
      .addLinks(undefined)
      .setStatus(undefined);
    span.setAttributes(null).addEvent(undefined, null).end();
    expect(reported[0]).to.deep.include({ name: '7', kind: 'internal', attributes: { gaps: ['a'] }, droppedLinks: 3 });
    expect(reported[0].links.map(({ context }) => context.traceId)).to.deep.equal([TRACE, TRACE]);
  });

  it("record no URL's secrets, and an error's class", () => {
    const { otel, reported } = withApi();
    class NotFound extends Error {}
    const message = 'no http://me:SECRET@host/x?q=SECRET SECRET';
    const span = otel.startSpan('a').addEvent('exception', { 'exception.stacktrace': message });
    for (const thrown of [message, { code: message }, new NotFound(message)]) span.recordException(thrown);
    span.setStatus({ code: SpanStatusCode.ERROR, message }).end();
    expect(JSON.stringify(reported)).to.not.include('SECRET');
    expect(reported[0].error).to.deep.equal({ type: 'NotFound', message: 'no http://[redacted]@host/x?[redacted]' });
  });

  it('are suppressed together with ours, while the IDs go on', async () => {
    const { tracer, spans, shape } = withApi();
    const next = await recordingServer();
    const quietly = () => spans.span('quiet', (span) => span.step('step') && clients[0].create(tracer)(next.url));
    await tracer.run(() => spans.span('root', () => context.with(suppressTracing(context.active()), quietly)), {
      [ID]: 'A',
    });
    expect([shape(), next.seen(), next.seen('traceparent')]).to.deep.equal([['>root'], ['A'], [undefined]]);
  });

  it('hold no chain of finished spans or contexts', async () => {
    const { otel } = withApi();
    let first;
    const firstIsGone = await new Promise((resolve) => {
      const step = (left) =>
        context.with(context.active().setValue(createContextKey('left'), left), () =>
          otel.startActiveSpan('step', (span) => {
            first ??= new WeakRef(span);
            span.spanContext();
            span.end();
            if (left > 0) return void setImmediate(step, left - 1);
            globalThis.gc();
            resolve(first.deref() === undefined);
          }),
        );
      step(20);
    });
    expect(firstIsGone).to.equal(true);
  });
});

describe("IDs and the API's context", () => {
  it('survive context.with, whatever the context is built on', () => {
    const { tracer, otel, id } = withApi();
    const request = () => {
      const extracted = propagation.extract(ROOT_CONTEXT, { traceparent: TRACEPARENT });
      const contexts = [context.active(), ROOT_CONTEXT, extracted, suppressTracing(context.active())];
      return contexts.flatMap((given) => [context.with(given, id), otel.startActiveSpan('a', {}, given, id)]);
    };
    expect(tracer.run(request, { [ID]: 'A' })).to.deep.equal(Array(8).fill('A'));
  });

  it("are the binder's in a bound callback, and never the caller's", () => {
    const { tracer, spans, id } = withApi();
    const other = withSpans();
    const see = () => [id(), other.id(), spans.current().isRecording];
    const bindAll = () => {
      const kept = context.active();
      return [context.bind(kept, see), () => context.with(kept, see), context.bind(ROOT_CONTEXT, see)];
    };
    const as = (value, task) =>
      other.tracer.run(() => tracer.run(() => spans.open('a').run(task), { [ID]: value }), { [ID]: value });
    const callInB = (callbacks) => as('B', () => callbacks.map((callback) => callback()));
    expect(callInB(as('A', bindAll))).to.deep.equal([
      ['A', 'A', true],
      ['A', 'A', true],
      ['A', 'A', false],
    ]);
    expect(callInB(bindAll())).to.deep.equal(Array(3).fill([undefined, undefined, false]));
  });

  it('are those of the latest binding for the listeners of a shared emitter', () => {
    const { tracer, id } = withApi();
    const emitter = new EventEmitter();
    const heard = [];
    const listener = () => heard.push(id());
    for (const value of ['A', 'B']) {
      tracer.run(() => context.bind(context.active(), emitter).on('a', listener).once('a', listener), { [ID]: value });
    }
    expect(emitter.listeners('a')).to.deep.equal(Array(4).fill(listener));
    tracer.run(() => emitter.emit('a'), { [ID]: 'C' });
    emitter.off('a', listener).off('a', listener).emit('a');
    expect([heard, Object.keys(emitter)]).to.deep.equal([['A', 'A', 'B', 'B'], Object.keys(new EventEmitter())]);
  });

  it("leave the API's keys in place inside our spans and lifecycles", () => {
    const { tracer, spans } = withApi();
    const key = createContextKey('a key');
    const inner = () => tracer.run(() => spans.span('a', () => context.active().getValue(key)));
    expect(context.with(ROOT_CONTEXT.setValue(key, 1), inner)).to.equal(1);
  });
});

describe("the API's propagator", () => {
  it('reads and writes our formats, with what only they can say', () => {
    const { otel, spans } = withApi({ formats: [w3c, b3, xray], traceId: random64 });
    const passOn = (headers) =>
      otel.startActiveSpan('a', {}, propagation.extract(ROOT_CONTEXT, headers), () => injected());
    expect(passOn({ b3: `${PARENT}-${PARENT}-d` })).to.include({ 'x-b3-traceid': PARENT, 'x-b3-flags': '1' });
    expect(passOn({ b3: '0' })).to.include({ 'x-b3-sampled': '0' });
    const root = `Root=1-${TRACE.slice(0, 8)}-${TRACE.slice(8)}`;
    expect(passOn({ 'x-amzn-trace-id': `${root};Lineage=a` })['x-amzn-trace-id'])
      .to.include(root)
      .and.include('Lineage');
    expect(trace.isSpanContextValid(otel.startSpan('short').spanContext())).to.equal(true);
    passOn({ traceparent: 'bad' });
    expect(spans.dropped.contexts).to.equal(1);
  });

  describe('baggage', () => {
    const fields = (builder) => builder.field('plan', { baggage: true }).field('user');
    const adding = (key, value) => {
      const baggage = propagation.getActiveBaggage() ?? propagation.createBaggage();
      return propagation.setBaggage(context.active(), baggage.setEntry(key, { value }));
    };

    it("is the lifecycle's, without its local fields", () => {
      const { tracer } = withApi({}, fields);
      function job() {
        tracer.set('plan', 'gold plus');
        tracer.set('user', 'ann');
        return [propagation.getActiveBaggage().getEntry('plan'), injected()];
      }
      expect(tracer.run(job, { baggage: 'other=1;p' })).to.deep.equal([
        { value: 'gold plus' },
        { baggage: 'plan=gold%20plus,other=1;p' },
      ]);
    });

    it('takes the later change, from the API or from a field, to both sides', () => {
      const { tracer } = withApi({}, fields);
      const both = () => [injected().baggage, tracer.carrier().baggage];
      const afterSetting = (value) => tracer.trySet('plan', value) && both();
      const job = () => [
        context.with(adding('plan', 'api'), both),
        context.with(propagation.deleteBaggage(context.active()), both),
        context.with(adding('a', '1'), () => [both(), afterSetting('gold'), afterSetting(undefined)]),
      ];
      const expected = ['plan=api', undefined, 'plan=free,a=1', 'plan=gold,a=1', 'a=1'];
      expect(tracer.run(job, { baggage: 'plan=free' }).flat(2)).to.deep.equal(expected.flatMap((each) => [each, each]));
    });

    it('goes out with our calls', async () => {
      const { tracer } = withApi({}, fields);
      const next = await recordingServer();
      const call = (headers) => clients[0].create(tracer)(next.url, { headers });
      async function job() {
        await context.with(adding('a', '1'), call);
        await context.with(adding('a', '1'), call, undefined, { baggage: 'own=1' });
        await context.with(propagation.deleteBaggage(context.active()), call);
        await call();
      }
      await tracer.run(job, { baggage: 'plan=free' });
      expect(next.seen('baggage')).to.deep.equal(['plan=free,a=1', 'own=1', undefined, 'plan=free']);
    });

    it("is not taken for another request's", () => {
      const { tracer } = withApi({}, fields);
      const ofA = tracer.run(() => tracer.preserve(() => [injected().baggage, tracer.carrier().baggage]));
      expect(tracer.run(() => context.with(adding('of', 'B'), ofA))).to.deep.equal([undefined, undefined]);
    });

    it('leaves out what cannot be sent, and says so', () => {
      const { errors } = withApi();
      const entries = {
        big: { value: 'x'.repeat(9000) },
        bad: { value: '', metadata: '\r\n:' },
        half: { value: '\ud800' },
      };
      const carrier = injected(propagation.setBaggage(ROOT_CONTEXT, propagation.createBaggage(entries)));
      expect([carrier, errors[0].message.slice(0, 9)]).to.deep.equal([{ baggage: 'half=%EF%BF%BD' }, '2 baggage']);
    });
  });
});

describe('registerOpenTelemetry', () => {
  const registered = () => Object.keys(globalThis[Symbol.for('opentelemetry.js.api.1')]).sort();

  it('serves a tracer from before it, which after the undo follows what is registered next', () => {
    const early = trace.getTracer('early');
    const use = (name) => early.startActiveSpan(name, (span) => span.end());
    const first = withApi();
    use('first');
    first.undo();
    use('nobody');
    const second = withApi();
    first.undo();
    use('second');
    second.undo();
    const sdk = withSdk();
    use('sdk');
    expect([first.shape(), second.shape(), sdk.finished.length]).to.deep.equal([['>first'], ['>second'], 1]);
  });

  it('undoes only what is still its own', () => {
    const { undo } = withApi();
    trace.disable();
    trace.setGlobalTracerProvider(new TracerProvider());
    afterTest(() => trace.disable());
    undo();
    expect(registered()).to.deep.equal(['trace', 'version']);
  });

  const others = {
    'tracer provider': [trace, () => trace.setGlobalTracerProvider(new TracerProvider())],
    'context manager': [context, () => context.setGlobalContextManager(new AsyncLocalStorageContextManager())],
    propagator: [propagation, () => propagation.setGlobalPropagator(new W3CTraceContextPropagator())],
  };
  for (const [part, [api, register]] of Object.entries(others)) {
    it(`throws and changes nothing if there is a ${part}`, () => {
      register();
      afterTest(() => api.disable());
      const before = registered();
      expect(withApi).to.throw(new RegExp(`a ${part} is already registered.*Remove`));
      expect(registered()).to.deep.equal(before);
    });
  }

  it('throws for another version of the API, and for what is no spans', async () => {
    const { stderr } = await runModule(`
      import { registerOpenTelemetry } from 'throughline/opentelemetry';
      import { createSpans } from 'throughline/spans';
      globalThis[Symbol.for('opentelemetry.js.api.1')] = { version: '1.0.0' };
      registerOpenTelemetry(createSpans({ service: 'shop' }));`);
    expect(stderr).to.include('another version of @opentelemetry/api (1.0.0)');
    expect(() => registerOpenTelemetry({})).to.throw(TypeError, 'the result of createSpans()');
  });
});
