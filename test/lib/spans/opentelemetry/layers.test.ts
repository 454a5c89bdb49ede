import { context, trace } from '@opentelemetry/api';
import { expect } from 'chai';
import { httpTracing } from 'throughline/http';
import { listen, send, until } from '../../../support/network.js';
import { withApi } from '../../../support/opentelemetry.js';
import { PARENT, TRACEPARENT } from '../../../support/spans.js';

// The instrumentations themselves run in test/ecosystem/instrumented.
const under = (span, task) => context.with(trace.setSpan(context.active(), span), task);

describe("the spans of a router's layers", () => {
  for (const name of ['router', 'connect', 'restify']) {
    it(`${name}: need a parent, here or in another service`, () => {
      const { tracer, spans, shape } = withApi();
      const layers = trace.getTracer(`@opentelemetry/instrumentation-${name}`);
      const leftOut = layers.startSpan('alone');
      leftOut.end();
      expect(under(leftOut, trace.getActiveSpan)).to.equal(undefined);
      spans.span('request', () => under(leftOut, () => layers.startSpan('layer').end()));
      tracer.run(() => layers.startSpan('layer').end(), { traceparent: TRACEPARENT });
      expect(shape()).to.deep.equal(['request>layer', '>request', `${PARENT}>layer`]);
    });
  }
});

describe('a server span', () => {
  it('gives way to any parent but one from around it, even where all are of one trace', async () => {
    const { tracer, otel, shape, reported } = withApi();
    const [around, batch] = [otel.startSpan('around'), otel.startSpan('batch')];
    const handle = httpTracing(tracer, (_req, res) => {
      const own = otel.startSpan('own');
      for (const [name, parent] of Object.entries({ a: around, b: batch, c: own })) {
        under(parent, () => otel.startSpan(name).end());
      }
      for (const span of [own, batch, around]) span.end();
      res.end();
    });
    const server = await listen((req, res) => under(around, () => handle(req, res)));
    await send(server, { headers: { traceparent: `00-${around.spanContext().traceId}-${PARENT}-01` } });
    await until(() => reported.length === 7);
    expect(shape().slice(0, 3)).to.deep.equal(['GET>a', 'batch>b', 'own>c']);
  });
});
