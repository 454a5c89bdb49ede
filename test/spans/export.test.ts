import { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { ZipkinExporter } from '@opentelemetry/exporter-zipkin';
import { expect } from 'chai';
import { exportTo } from 'throughline/opentelemetry';
import { b3 } from 'throughline/spans';
import { clients } from '../support/clients.js';
import { deadUrl, recordingServer, send, until } from '../support/network.js';
import { serverNamed } from '../support/servers.js';
import { PARENT, TRACE, TRACEPARENT, withSpans } from '../support/spans.js';
import { ID, thrower } from '../support/tracing.js';

const exporters = {
  OTLP: (url) => new OTLPTraceExporter({ url, timeoutMillis: 500 }),
  Zipkin: (url) => new ZipkinExporter({ url }),
};
const lost = (errors) => errors.reduce((sum, { count }) => sum + count, 0);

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
    expect(valuesOf(resource)).to.deep.equal({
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
          reporters: [exportTo(createExporter(await arrange()), options)],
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
  }).timeout(30_000);

  it('survives an exporter that throws, and refuses one that is none', async () => {
    const { spans, errors } = withSpans({ reporters: [exportTo({ export: thrower(), shutdown: async () => {} })] });
    spans.open('a').end();
    await spans.flush();
    expect(errors[0].cause.message).to.equal('boom');
    expect(() => exportTo('http://localhost')).to.throw(TypeError, 'SpanExporter');
  });
});
