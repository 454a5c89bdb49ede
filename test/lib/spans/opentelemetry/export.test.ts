import { AsyncLocalStorage } from 'node:async_hooks';
import { context, diag } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { isTracingSuppressed } from '@opentelemetry/core';
import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { ZipkinExporter } from '@opentelemetry/exporter-zipkin';
import { expect } from 'chai';
import { tracedFetch } from 'throughline/fetch';
import { exportTo } from 'throughline/opentelemetry';
import { b3 } from 'throughline/spans';
import { clients } from '../../../support/clients.js';
import { afterTest, deadUrl, delivery, recordingServer, send, until } from '../../../support/network.js';
import { node } from '../../../support/process.js';
import { serverNamed } from '../../../support/servers.js';
import { PARENT, TRACE, TRACEPARENT, withSpans } from '../../../support/spans.js';
import { ID, thrower } from '../../../support/tracing.js';
import { fakeTimers } from '../../helpers.js';

const exporters = {
  OTLP: (url, timeoutMillis) => new OTLPTraceExporter({ url, timeoutMillis }),
  Zipkin: (url) => new ZipkinExporter({ url }),
};
const lost = (errors) => errors.reduce((sum, { count }) => sum + count, 0);

const namesIn = (body) => {
  const parsed = JSON.parse(body);
  return (parsed.resourceSpans?.[0].scopeSpans[0].spans ?? parsed).map(({ name }) => name);
};
const received = ({ requests }) => requests.flatMap(({ body }) => namesIn(body));
const numbered = (length) => Array.from({ length }, (_, index) => `s${index}`);

/** An exporter that succeeds at once, and keeps its batches. */
function keeper() {
  const batches = [];
  const take = (batch, done) => {
    batches.push(batch);
    done({ code: 0 });
  };
  return { batches, export: take, shutdown: async () => {} };
}

/** Serves one request that calls another service and fails a span, and gives what the backend received. */
async function exported(createExporter, headers, formats) {
  const [backend, peer] = [await recordingServer((_req, res) => res.end('{}')), await recordingServer()];
  const reporter = exportTo(createExporter(backend.url), { resource: { 'service.version': '7' } });
  const { tracer, spans, errors, reported } = withSpans({ reporters: [reporter], formats });
  const handle = async () => {
    await clients[0].create(tracer)(peer.url);
    const attributes = { amount: 12.5, count: 2, ok: true, tags: ['a'] };
    spans.open('charge', { attributes }).addEvent('checked', 3).recordError(new Error('declined')).end();
    return 'ok';
  };
  await send(await serverNamed('Koa 3').start({ tracer, handle }), { headers: { ...headers, [ID]: 'A' } });
  await spans.close();
  expect([errors, backend.requests.length]).to.deep.equal([[], 1]);
  return { body: JSON.parse(backend.requests[0].body), reported, peer };
}

describe('exportTo', () => {
  it('delivers spans through the OTLP exporter', async () => {
    const { body, reported } = await exported(exporters.OTLP, { traceparent: TRACEPARENT, tracestate: 'a=1' });
    const [{ resource, scopeSpans }] = body.resourceSpans;
    const [client, charge, server] = scopeSpans[0].spans;
    const valuesOf = ({ attributes }) => Object.fromEntries(attributes.map(({ key, value }) => [key, value]));
    expect(valuesOf(resource)).to.deep.include({
      'service.name': { stringValue: 'shop' },
      'service.version': { stringValue: '7' },
    });
    expect(server).to.include({ traceId: TRACE, parentSpanId: PARENT, kind: 2, traceState: 'a=1' });
    expect(valuesOf(server)[ID]).to.deep.equal({ stringValue: 'A' });
    expect(client).to.include({ parentSpanId: server.spanId, kind: 3 });
    expect(charge.status).to.deep.equal({ code: 2, message: 'declined' });
    expect(valuesOf(charge)).to.deep.include({
      amount: { doubleValue: 12.5 },
      count: { intValue: 2 },
      ok: { boolValue: true },
    });
    expect(valuesOf(charge.events[0])).to.deep.equal({ 'throughline.duration_ms': { intValue: 3 } });
    expect(Number(server.startTimeUnixNano) / 1e6).to.be.closeTo(reported[2].startTime, 0.01);
    expect(Number(BigInt(server.endTimeUnixNano) - BigInt(server.startTimeUnixNano)) / 1e6).to.be.closeTo(
      reported[2].duration,
      0.01,
    );
  });

  it('delivers kinds, moments and addresses through the Zipkin exporter', async () => {
    const headers = { 'x-b3-traceid': 'a3ce929d0e0e4736', 'x-b3-spanid': PARENT };
    const { body, peer } = await exported(exporters.Zipkin, headers, [b3]);
    const [client, charge, server] = body;
    const moments = ({ annotations }) => annotations.map(({ value }) => value);
    expect(server).to.deep.include({ kind: 'SERVER', parentId: PARENT, localEndpoint: { serviceName: 'shop' } });
    expect([server.traceId, ...peer.seen('x-b3-traceid')]).to.deep.equal([
      '0000000000000000a3ce929d0e0e4736',
      'a3ce929d0e0e4736',
    ]);
    expect([client.kind, moments(client), moments(server)]).to.deep.equal(['CLIENT', ['ws', 'wr'], ['wr', 'ws']]);
    expect(client.tags).to.include({ 'server.address': '127.0.0.1', 'server.port': `${peer.port}` });
    expect([server.tags['client.address'], charge.tags.error]).to.deep.equal(['127.0.0.1', 'declined']);
  });

  const outages = {
    down: deadUrl,
    refusing: async () => (await recordingServer((_req, res) => res.writeHead(400).end())).url,
    hanging: async () => (await recordingServer(() => {})).url,
  };
  for (const [name, createExporter] of Object.entries(exporters)) {
    for (const [outage, arrange] of Object.entries(outages)) {
      it(`serves every request, and accounts for every span, with a ${name} backend ${outage}`, async () => {
        const options = { maxQueueSize: 16, maxExportBatchSize: 8, exportTimeoutMillis: 300 };
        const { tracer, spans, errors } = withSpans({
          reporters: [exportTo(createExporter(await arrange(), 500), options)],
        });
        const target = await serverNamed('node:http').start({ tracer });
        for (let count = 0; count < 60; count++) expect((await send(target)).status).to.equal(200);
        await spans.close();
        expect(lost(errors)).to.equal(60);
        expect(errors.length).to.be.below(6);
      });
    }
  }

  it('hands a silent exporter a bounded number of spans', async () => {
    let handed = 0;
    const silent = { export: (batch) => (handed += batch.length), shutdown: async () => {} };
    const { spans, errors } = withSpans({
      reporters: [exportTo(silent, { maxQueueSize: 10, exportTimeoutMillis: 1 })],
    });
    for (let round = 0; round < 20; round++) {
      for (let count = 0; count < 100; count++) spans.open('a').end();
      await spans.flush();
    }
    expect([handed, lost(errors)]).to.deep.equal([80, 2000]);
  });

  it('returns from close() though neither export nor shutdown ever does', async () => {
    const errors = [];
    const stuck = { export() {}, shutdown: () => new Promise(() => {}) };
    const { spans } = withSpans({ reporters: [exportTo(stuck, { onError: (error) => errors.push(error) })] });
    const late = spans.open('late');
    spans.open('a').end();
    await spans.close();
    expect(errors.map(({ message }) => message)).to.deep.equal([
      '1 span(s) were lost in export: no answer before close()',
    ]);
    late.end();
    await until(() => errors.length === 2);
  });

  it('survives an exporter that throws, and refuses one that is none', async () => {
    const { spans, errors } = withSpans({ reporters: [exportTo({ export: thrower(), shutdown: async () => {} })] });
    spans.open('a').end();
    await spans.flush();
    expect(errors[0].cause.message).to.equal('boom');
    expect(() => exportTo('http://localhost')).to.throw(TypeError, 'SpanExporter');
  });
});

describe("exportTo's batches", () => {
  it('go when full, and the rest after the delay', async () => {
    const exporter = keeper();
    const options = { maxExportBatchSize: 3, scheduledDelayMillis: 50 };
    const { spans } = withSpans({ reporters: [exportTo(exporter, options)] });
    const sizes = () => exporter.batches.map(({ length }) => length);
    for (const name of numbered(7)) spans.open(name).end();
    await until(() => sizes().length === 3);
    expect(sizes()).to.deep.equal([3, 3, 1]);
    spans.open('s7').end();
    await until(() => sizes().length === 4);
    expect(exporter.batches.flat().map(({ name }) => name)).to.deep.equal(numbered(8));
  });

  it('do not wait for the delay when they are full', async () => {
    const exporter = keeper();
    const { spans } = withSpans({
      reporters: [exportTo(exporter, { maxExportBatchSize: 3, scheduledDelayMillis: 1e9 })],
    });
    for (const name of numbered(7)) spans.open(name).end();
    await until(() => exporter.batches.length === 2);
    await delivery();
    expect(exporter.batches.map(({ length }) => length)).to.deep.equal([3, 3]);
  });

  it('go one at a time, and a flush does not wait for later spans', async () => {
    const answers = [];
    const exporter = { export: (_batch, done) => answers.push(done), shutdown: async () => {} };
    const reporter = exportTo(exporter, { maxExportBatchSize: 1 });
    const { spans } = withSpans({ reporters: [reporter] });
    for (const name of numbered(3)) spans.open(name).end();
    await delivery();
    expect(answers).to.have.length(1);
    const flushed = reporter.flush();
    spans.open('later').end();
    for (const answer of answers) answer({ code: 0 });
    // A flush that waited for the fourth would end only by giving up on it.
    expect(await Promise.race([flushed.then(() => 'flushed'), delivery()])).to.equal('flushed');
    await until(() => answers.length === 4);
    answers[3]({ code: 0 });
  });

  const crowds = {
    OTLP: [exporters.OTLP, 50],
    'OTLP, one call at a time': [(url) => new OTLPTraceExporter({ url, concurrencyLimit: 1 }), 50],
    'OTLP, small batches': [(url) => new OTLPTraceExporter({ url, concurrencyLimit: 7 }), 10],
    Zipkin: [exporters.Zipkin, 50],
  };
  for (const [name, [createExporter, maxExportBatchSize]] of Object.entries(crowds)) {
    it(`all reach a healthy backend at close(): ${name}`, async () => {
      const backend = await recordingServer((_req, res) => setTimeout(() => res.end('{}'), 10));
      const reporter = exportTo(createExporter(backend.url), { maxExportBatchSize });
      const { spans, errors } = withSpans({ reporters: [reporter] });
      for (const name of numbered(2000)) spans.open(name).end();
      await spans.close();
      expect([errors, received(backend).sort()]).to.deep.equal([[], numbered(2000).sort()]);
    });
  }

  for (const [name, createExporter] of Object.entries(exporters)) {
    it(`lose only the span that is too large for a ${name} backend`, async () => {
      const accepted = [];
      const backend = await recordingServer((_req, res, count) => {
        const { body } = backend.requests[count - 1];
        if (body.length > 4000) return res.writeHead(413).end();
        accepted.push(...namesIn(body));
        res.end('{}');
      });
      const { spans, errors } = withSpans({ reporters: [exportTo(createExporter(backend.url))] });
      spans.open('large', { attributes: { text: 'x'.repeat(4000) } }).end();
      for (const name of numbered(10)) spans.open(name).end();
      await spans.close();
      expect([lost(errors), accepted.sort()]).to.deep.equal([1, numbered(10)]);
    });
  }

  it("show a partial refusal only to OpenTelemetry's logger, as the docs say", async () => {
    const warnings = [];
    diag.setLogger({ error() {}, warn: (...words) => warnings.push(words.join(' ')), info() {}, debug() {} });
    afterTest(() => diag.disable());
    const backend = await recordingServer((_req, res) => res.end('{"partialSuccess":{"rejectedSpans":1}}'));
    const { spans, errors } = withSpans({ reporters: [exportTo(exporters.OTLP(backend.url))] });
    spans.open('a').end();
    await spans.close();
    expect(errors).to.deep.equal([]);
    expect(warnings.join()).to.include('"rejectedSpans":1');
  });

  it("have the fields and methods that the SDK's versions 1 to 3 give a span", async () => {
    const exporter = keeper();
    const { spans } = withSpans({ reporters: [exportTo(exporter)] });
    spans.open('a', { parent: { traceId: TRACE, spanId: PARENT, traceState: 'a=1,b=2' } }).end();
    await spans.flush();
    const [[span]] = exporter.batches;
    expect([span.parentSpanId, span.parentSpanContext.spanId]).to.deep.equal([PARENT, PARENT]);
    expect([span.instrumentationLibrary.name, span.instrumentationScope.name]).to.deep.equal([
      'throughline',
      'throughline',
    ]);
    const { traceState } = span.spanContext();
    const states = [traceState.set('b', '3'), traceState.unset('a'), traceState].map((state) => state.serialize());
    expect([traceState.get('b'), ...states]).to.deep.equal(['2', 'b=3,a=1', 'b=2', 'a=1,b=2']);
    const merged = span.resource.merge({ attributes: { more: 1 } });
    expect(Object.fromEntries(merged.getRawAttributes())).to.include({ 'service.name': 'shop', more: 1 });
  });
});

describe("an exporter's own calls", () => {
  const triggers = {
    'a full batch': [{ maxExportBatchSize: 1 }, () => {}],
    'the delay': [{ scheduledDelayMillis: 1 }, () => {}],
    'flush()': [{}, (reporter) => reporter.flush()],
    'close()': [{}, (reporter) => reporter.close()],
  };
  for (const [trigger, [options, act]] of Object.entries(triggers)) {
    it(`are untraced, in the context of no request, after ${trigger}`, async () => {
      context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
      afterTest(() => context.disable());
      const [backend, foreign, seen] = [await recordingServer(), new AsyncLocalStorage(), []];
      const { tracer, spans, reported } = withSpans();
      const call = async () => {
        await (await tracedFetch(tracer)(backend.url)).text();
        seen.push([isTracingSuppressed(context.active()), foreign.getStore()]);
      };
      const exporter = { export: (_batch, done) => call().then(() => done({ code: 0 })), shutdown: call };
      const request = async () => {
        const reporter = exportTo(exporter, options);
        spans.withReporter(reporter, () => spans.span('work', () => {}));
        await act(reporter);
        await until(() => seen.length > 0);
        await reporter.close();
      };
      await foreign.run('request', () => tracer.run(request));
      expect(seen).to.deep.equal(Array(2).fill([true, undefined]));
      expect([...backend.seen(), ...backend.seen('traceparent')]).to.deep.equal(Array(4).fill(undefined));
      expect(reported.map(({ name }) => name)).to.deep.equal(['work']);
    });
  }

  it("are ended when their batch is overdue, and the application's are not", async () => {
    const responses = {};
    const backend = await recordingServer((req, res) => {
      responses[req.url] = res;
    });
    const { pass } = fakeTimers();
    const reporter = exportTo(exporters.Zipkin(`${backend.url}/export`), {
      maxExportBatchSize: 1,
      exportTimeoutMillis: 500,
    });
    const { spans, errors } = withSpans({ reporters: [reporter] });
    spans.open('a').end();
    const own = send(backend, { path: '/own' });
    await pass(0);
    await until(() => responses['/export'] && responses['/own']);
    await pass(500);
    await until(() => responses['/export'].destroyed);
    responses['/own'].end('whole');
    expect([(await own).text, lost(errors)]).to.deep.equal(['whole', 1]);
  });

  it("keep no request alive through another library's context", async () => {
    const [backend, foreign, requests] = [await recordingServer(), new AsyncLocalStorage(), []];
    const { spans } = withSpans();
    let reporter;
    for (let count = 0; count < 3; count++) {
      foreign.run({}, () => {
        requests.push(new WeakRef(foreign.getStore()));
        reporter ??= exportTo(exporters.OTLP(backend.url), { maxExportBatchSize: 2 });
        spans.withReporter(reporter, () => spans.span('work', () => {}));
      });
    }
    await until(() => backend.requests.length === 1);
    gc();
    expect(requests.map((request) => request.deref())).to.deep.equal(Array(3).fill(undefined));
    await reporter.close();
  });
});

describe('a script that exports', () => {
  const OTLP = (url) => `new (require('@opentelemetry/exporter-trace-otlp-http').OTLPTraceExporter)({ url: '${url}' })`;
  const ZIPKIN = (url) => `new (require('@opentelemetry/exporter-zipkin').ZipkinExporter)({ url: '${url}' })`;
  const script = (exporter, rest = '', options = '{}') => {
    const source = `
      const reporter = require('throughline/opentelemetry').exportTo(${exporter}, ${options});
      const spans = require('throughline/spans').createSpans({ service: 'job', reporters: [reporter] });
      spans.span('a', () => {});
      ${rest}`;
    return node(['--eval', source], { timeout: 25_000 });
  };
  const PRINT_LOSSES = 'onError: (error) => console.log(error.message)';

  it('sends what is left when it simply ends, and keeps its exit code', async () => {
    const backend = await recordingServer((_req, res) => res.end('{}'));
    const rest = "process.exitCode = 3; process.once('beforeExit', () => setTimeout(() => spans.span('b', () => {})))";
    const { code, stderr } = await script(OTLP(backend.url), rest);
    expect([code, stderr, received(backend)]).to.deep.equal([3, '', ['a', 'b']]);
  });

  it('ends, and warns, though the backend or the exporter never answers', async () => {
    const { url } = await recordingServer(() => {});
    const results = await Promise.all(
      [OTLP(url), ZIPKIN(url), '{ export() {}, shutdown() {} }'].map((source) => script(source)),
    );
    for (const { code, stderr } of results) {
      expect(code).to.equal(0);
      expect(stderr).to.include('1 span(s) were lost in export: no answer before the process ended');
    }
  });

  it('ends though a batch that was already under way hangs', async () => {
    const { url } = await recordingServer(() => {});
    const { code, stderr } = await script(ZIPKIN(url), '', '{ maxExportBatchSize: 1, exportTimeoutMillis: 300 }');
    expect([code, stderr.includes('no answer within 300 ms')]).to.deep.equal([0, true]);
  });

  it('ends though a beforeExit listener always makes another span', async () => {
    const exporter = '{ export: (batch, done) => setTimeout(done, 1, { code: 0 }), shutdown() {} }';
    const rest = "process.on('beforeExit', () => spans.span('again', () => {}))";
    const { code, stdout } = await script(exporter, rest, `{ ${PRINT_LOSSES} }`);
    expect([code, stdout.includes('were not exported before the process ended')]).to.deep.equal([0, true]);
  });

  it('tells of every loss before it ends, also by process.exit()', async () => {
    const exporter = '{ export: (batch, done) => done({ code: 0 }), shutdown() {} }';
    const more = "for (let count = 0; count < 5; count++) spans.span('b', () => {});";
    const totals = [];
    for (const end of ['', 'process.exit()']) {
      const { stdout } = await script(exporter, more + end, `{ maxQueueSize: 2, ${PRINT_LOSSES} }`);
      totals.push(stdout.match(/^\d+/gm).map(Number));
    }
    expect(totals).to.deep.equal([
      [1, 3],
      [1, 3, 2],
    ]);
  });

  it('loads no package of the SDK, and listens to the process only while it holds spans', async () => {
    const rest = `
      const listeners = () => process.listenerCount('beforeExit');
      const holding = listeners();
      const sdk = /@opentelemetry.(?!api)/;
      spans.flush().then(() => console.log(holding - listeners(), Object.keys(require.cache).some((path) => sdk.test(path))));`;
    const { stdout } = await script('{ export: (batch, done) => done({ code: 0 }), shutdown() {} }', rest);
    expect(stdout).to.equal('1 false\n');
  });
});
