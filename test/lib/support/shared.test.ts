import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { trace } from '@opentelemetry/api';
import axios from 'axios';
import { expect } from 'chai';
import express from 'express';
import { ContextError, random64, Tracer, TraceStateError, UnknownTraceError } from 'throughline';
import { traceAxios } from 'throughline/axios';
import { expressTracing } from 'throughline/express';
import { tracedFetch } from 'throughline/fetch';
import { createSpans, SpanLossError } from 'throughline/spans';
import { anotherCopy } from '../../support/another-copy.js';
import { afterTest, listen, recordingServer, send, until } from '../../support/network.js';
import { ROOT, runModule } from '../../support/process.js';
import { collector, withSpans } from '../../support/spans.js';
import { ID, observed, withFields } from '../../support/tracing.js';

function thrownBy(task) {
  try {
    task();
  } catch (error) {
    return error;
  }
}

describe('two copies of the package', () => {
  let second;
  beforeEach(() => {
    second = anotherCopy();
    expect(second('throughline').Tracer).not.to.equal(Tracer);
  });

  it("serve 30 concurrent requests with one copy's tracer and the other's integrations", async () => {
    const { tracer, errors } = observed(withFields);
    const backend = await recordingServer();
    const mixin = second('throughline/pino').pinoMixin(tracer);
    const call = second('throughline/fetch').tracedFetch(tracer);
    const app = express().use(second('throughline/express').expressTracing(tracer), async (req, res) => {
      tracer.set('userId', req.url);
      await sleep(req.url.length % 3);
      await (await call(backend.url + req.url)).text();
      res.json(mixin());
    });
    const target = await listen(app);
    const ids = Array.from({ length: 30 }, (_, index) => `r${index}`);
    const responses = await Promise.all(ids.map((id) => send(target, { path: `/${id}`, headers: { [ID]: id } })));

    expect(responses.map(({ text }) => JSON.parse(text))).to.deep.equal(
      ids.map((id) => ({ [ID]: id, userId: `/${id}` })),
    );
    expect(responses.map(({ headers }) => headers['x-trace-id'])).to.deep.equal(ids);
    expect(backend.seen()).to.deep.equal(backend.requests.map(({ url }) => url.slice(1)));
    expect(errors).to.deep.equal([]);
  });

  it('make one lifecycle and one span of a request and of a call that both of them trace', async () => {
    const { tracer, events, shape, reported } = withSpans();
    const backend = await recordingServer();
    const client = axios.create();
    traceAxios(tracer, client);
    second('throughline/axios').traceAxios(tracer, client);
    const call = second('throughline/fetch').tracedFetch(tracer, { fetch: tracedFetch(tracer) });
    const app = express().use(expressTracing(tracer), second('throughline/express').expressTracing(tracer));
    app.get('/orders/:id', async (_req, res) => {
      await client.post(backend.url);
      res.send(await (await call(backend.url, { method: 'PUT' })).text());
    });
    await send(await listen(app), { path: '/orders/1', headers: { [ID]: 'A' } });

    await until(() => reported.some(({ kind }) => kind === 'server'));
    expect(shape()).to.have.members(['GET /orders/:id>POST', 'GET /orders/:id>PUT', '>GET /orders/:id']);
    expect([events, backend.seen()]).to.deep.equal([
      ['+A', '-A'],
      ['A', 'A'],
    ]);
  });

  it("take each other's spans, formats and generators", () => {
    const reporter = collector();
    const theirs = second('throughline/spans');
    const spans = theirs.createSpans({ service: 'shop', reporters: [reporter], traceId: random64 });
    const tracer = Tracer.builder().trace(ID, theirs.spanTraceId).use(spans).build();
    const [id, carrier] = tracer.run(() => spans.span('work', () => [tracer.get(ID).value, tracer.carrier()]));
    const [{ context }] = reporter.reported;
    expect(id).to.equal(context.traceId.padStart(32, '0'));
    expect(carrier.traceparent).to.equal(`00-${id}-${context.spanId}-03`);

    const ours = createSpans({ service: 'shop', formats: [theirs.b3Single] });
    const parent = spans.open('parent');
    expect(ours.open('child', { parent }).context).to.include({ parentId: parent.context.spanId });
  });

  it("serve OpenTelemetry's API from the other's spans", () => {
    const { tracer, spans, shape } = withSpans();
    afterTest(second('throughline/opentelemetry').registerOpenTelemetry(spans));
    const library = (span) => [spans.span('inner', () => {}), span.end()];
    tracer.run(() => spans.span('outer', () => trace.getTracer('library').startActiveSpan('library', library)));
    expect(shape()).to.deep.equal(['library>inner', 'outer>library', '>outer']);
  });

  it('see a start() and its stop() alike', () => {
    const { tracer } = observed();
    const mixin = second('throughline/pino').pinoMixin(tracer);
    const bound = tracer.detach(() => {
      using _ = tracer.start({ [ID]: 'A' });
      const read = second('throughline').Tracer.create('other').bind(mixin);
      expect(read()).to.deep.equal({ [ID]: 'A' });
      return read;
    });
    expect(bound()).to.deep.equal({});
  });

  it("pass each other's instanceof, each class for its own kind only", () => {
    const theirs = { ...second('throughline'), ...second('throughline/spans') };
    const tracer = theirs.Tracer.create(ID);
    const values = [
      tracer,
      thrownBy(() => tracer.snapshot()),
      thrownBy(() => tracer.get('typo')),
      new theirs.ContextError('lost', {}, undefined),
      new theirs.SpanLossError('1 span', 1, undefined),
    ];
    class Mine extends TraceStateError {}
    const classes = [Tracer, TraceStateError, UnknownTraceError, ContextError, SpanLossError, Mine];
    const classesOf = (value) => classes.filter((Class) => value instanceof Class);
    expect(values.map(classesOf)).to.deep.equal(classes.slice(0, -1).map((Class) => [Class]));
    expect(classesOf(new Mine())).to.deep.equal([TraceStateError, Mine]);
    const lookalike = Object.assign(new Error(), { name: 'ContextError' });
    expect([null, undefined, 'text', lookalike].flatMap(classesOf)).to.deep.equal([]);
  });

  it('leave nothing on globalThis, and nothing to enumerate on process', async () => {
    const { stdout } = await runModule(`
      import { Tracer } from 'throughline';
      const state = () => [Reflect.ownKeys(globalThis).length, Reflect.ownKeys({ ...process }).length];
      const before = state();
      Tracer.create('id').run(() => {});
      console.log(JSON.stringify([before, state()]));`);
    const [before, after] = JSON.parse(stdout);
    expect(after).to.deep.equal(before);
  });
});

describe('two copies that cannot work together', () => {
  const TWO = /There are two copies.*npm ls throughline/;

  it("refuse each other's tracer and spans at set-up, and each works alone", () => {
    const second = anotherCopy((code) => code.replace(/PROTOCOL = \d+/, 'PROTOCOL = -1'));
    const first = createRequire(join(ROOT, 'package.json'));
    for (const [maker, user] of [
      [first, second],
      [second, first],
    ]) {
      const tracer = maker('throughline').Tracer.create(ID);
      const spans = maker('throughline/spans').createSpans({ service: 'shop' });
      expect(() => user('throughline/express').expressTracing(tracer)).to.throw(TypeError, TWO);
      expect(() => user('throughline/pino').pinoMixin(tracer)).to.throw(TypeError, TWO);
      expect(() => user('throughline').Tracer.builder().use(spans)).to.throw(TypeError, TWO);
      expect(() => user('throughline/opentelemetry').registerOpenTelemetry(spans)).to.throw(TypeError, TWO);
      expect(tracer.run(maker('throughline/pino').pinoMixin(tracer), { [ID]: 'A' })).to.deep.equal({ [ID]: 'A' });
      expect(thrownBy(() => tracer.snapshot())).to.be.instanceOf(user('throughline').TraceStateError);
    }
  });

  it('make an early release, which shows what it refuses, name the cause', () => {
    const early = { depth: 0, maxStringLength: 80, maxArrayLength: 8, breakLength: Infinity };
    const tracer = Tracer.create(ID);
    for (const value of [tracer, createSpans({ service: 'shop' })]) {
      expect(inspect(value, early)).to.match(TWO).and.have.length.within(0, 200);
    }
    expect(inspect(tracer)).to.equal('Tracer {}');
    expect(() => Tracer.builder().use(tracer)).to.throw(TypeError, 'but is Tracer {}.');
  });
});
