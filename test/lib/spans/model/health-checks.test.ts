import { trace } from '@opentelemetry/api';
import { expect } from 'chai';
import express from 'express';
import { expressTracing } from 'throughline/express';
import { b3, b3Single, createSpans, w3c, xray } from 'throughline/spans';
import { clients } from '../../../support/clients.js';
import { listen, send, until } from '../../../support/network.js';
import { injected, withApi } from '../../../support/opentelemetry.js';
import { PARENT, TRACE, withSpans } from '../../../support/spans.js';
import { observed } from '../../../support/tracing.js';

const exclude = ['$GET /health', '$GET /ready/:part'];

/** A front service that calls a back service on every route. Resolves to what the back one has recorded. */
async function frontAndBack(front, formats = [w3c], before = () => {}) {
  const back = withSpans({ formats });
  const backApp = express().use(expressTracing(back.tracer), (_req, res) => res.end());
  const { url } = await listen(backApp);
  const callBack = async (_req, res) => res.json(await clients[0].create(front.tracer)(url));
  const app = express().use(expressTracing(front.tracer), (_req, _res, next) => before() ?? next());
  const target = await listen(app.get(['/health', '/orders'], callBack).get('/ready/:part', callBack));
  return async (path, headers = {}) => {
    const heard = back.events.length;
    await send(target, { path, headers });
    await until(() => back.events.length === heard + 2 && front.events.length % 2 === 0);
    return back.reported.splice(0);
  };
}

describe('an excluded tree', () => {
  for (const [name, format] of Object.entries({ w3c, b3, b3Single, xray })) {
    it(`goes on as not sampled in ${name}, whatever the caller decided`, async () => {
      const front = withSpans({ exclude, formats: [format] });
      const visit = await frontAndBack(front, [format]);
      for (const decision of [undefined, { sampled: true }, { sampled: true, debug: true }]) {
        const headers = {};
        if (decision) format.write({ traceId: TRACE, spanId: PARENT, ...decision }, headers);
        expect([await visit('/health', headers), await visit('/ready/db', headers), front.reported]).to.eql([
          [],
          [],
          [],
        ]);
      }
      const [server] = await visit('/orders');
      expect(server.context.parentId).to.equal(front.reported[0].context.spanId);
    });
  }

  it('does so while recording is disabled', async () => {
    const front = withSpans({ exclude });
    front.spans.disable();
    const visit = await frontAndBack(front);
    expect([(await visit('/health')).length, (await visit('/orders')).length]).to.deep.equal([0, 1]);
  });

  it('does so from a job without reporters', () => {
    const spans = createSpans({ service: 'relay', exclude: ['$ping'] });
    const { tracer } = observed((builder) => builder.use(spans));
    const isSampled = (name) => w3c.read(spans.span(name, () => tracer.carrier())).sampled;
    expect([isSampled('ping'), isSampled('work')]).to.deep.equal([false, true]);
  });

  const early = {
    'a carrier': ({ tracer }) => w3c.read(tracer.carrier()).sampled,
    'a child span': ({ spans }) => spans.open('child').context.sampled,
    "the API's propagator": () => w3c.read(injected()).sampled,
    "the API's span context": () => trace.getActiveSpan().spanContext().traceFlags === 1,
  };
  for (const [name, isSampled] of Object.entries(early)) {
    it(`is judged by its path, once and for all, if ${name} is needed before routing`, async () => {
      const front = withApi({ exclude });
      const answers = [];
      const visit = await frontAndBack(front, [w3c], () => void answers.push(isSampled(front)));
      expect([(await visit('/health')).length, (await visit('/ready/db')).length]).to.deep.equal([0, 1]);
      expect([answers, front.reported.at(-1).name]).to.deep.equal([[false, true], 'GET /ready/:part']);
    });
  }
});

describe('a service without reporters', () => {
  const relay = () => observed((builder) => builder.use(createSpans({ service: 'relay', exclude })));

  it('shows as a gap: the trace goes on, under a parent that nobody has recorded', async () => {
    const visit = await frontAndBack(relay());
    const [{ context }] = await visit('/orders', { traceparent: `00-${TRACE}-${PARENT}-01` });
    expect(context.traceId).to.equal(TRACE);
    expect(context.parentId).to.have.length(16).and.not.equal(PARENT);
  });

  it('still sends an excluded tree on as not sampled', async () => {
    const visit = await frontAndBack(relay());
    expect([await visit('/health'), await visit('/ready/db')]).to.deep.equal([[], []]);
  });
});
