import { expect } from 'chai';
import { b3, w3c, xray } from 'throughline/spans';
import { open, send, until } from '../../support/network.js';
import { PARENT, TRACE, TRACEPARENT, withSpans } from '../../support/spans.js';
import { ID, thrower } from '../../support/tracing.js';

export function httpSpansContract(server) {
  describe(`server contract, spans: ${server.name}`, () => {
    async function serverSpanOf(request, app = {}, spanOptions = {}) {
      const tracing = withSpans(spanOptions);
      const target = await server.start({ tracer: tracing.tracer, ...app });
      await send(target, request);
      await until(() => tracing.events.length === 2);
      expect([tracing.reported.length, tracing.errors]).to.deep.equal([1, []]);
      return { ...tracing.reported[0], target, spans: tracing.spans };
    }

    it('makes one span under the caller, with the named traces and no query', async () => {
      const headers = { traceparent: TRACEPARENT, tracestate: 'a=1', [ID]: 'A', 'user-agent': 'test' };
      const span = await serverSpanOf({ path: '/a/b?token=secret', headers }, { between: (next) => next() });
      expect(span).to.include({ kind: 'server', service: 'shop', isRoot: true, error: undefined });
      expect(span.context).to.include({ traceId: TRACE, parentId: PARENT, traceState: 'a=1' });
      expect(span.attributes).to.include({
        [ID]: 'A',
        'http.request.method': 'GET',
        'http.response.status_code': 200,
        'url.path': '/a/b',
        'url.scheme': 'http',
        'user_agent.original': 'test',
        'server.port': span.target.port,
        'network.peer.address': '127.0.0.1',
        ...(server.seesSocket && {
          'network.local.port': span.target.port,
          'network.protocol.version': server.isHttp2 ? '2' : '1.1',
        }),
      });
      expect(span.events.map(({ name }) => name)).to.deep.equal(['wr', 'ws']);
      expect(JSON.stringify([span.name, span.attributes])).to.not.include('secret');
    });

    it('starts a new trace for a malformed or untrusted header', async () => {
      const malformed = await serverSpanOf({ headers: { traceparent: `${TRACEPARENT}0` } });
      const untrusted = await serverSpanOf({ headers: { traceparent: TRACEPARENT } }, { options: { trust: false } });
      for (const { context } of [malformed, untrusted])
        expect([context.traceId === TRACE, context.parentId]).to.eql([false, undefined]);
      expect(malformed.spans.dropped.contexts).to.equal(1);
    });

    it("takes the first format that reads, and continues a load balancer's Root", async () => {
      const headers = { 'x-amzn-trace-id': 'Root=1-5759e988-bd862e3fe1be46a994272793', traceparent: TRACEPARENT };
      const { context } = await serverSpanOf({ headers }, {}, { formats: [b3, xray, w3c] });
      expect(context).to.include({ traceId: '5759e988bd862e3fe1be46a994272793', parentId: undefined, sampled: true });
    });

    it('marks a 500 as failed, and a 404 not', async () => {
      const failed = await serverSpanOf({}, { handle: thrower() });
      expect(failed.attributes['http.response.status_code']).to.equal(500);
      expect(failed.error.message).to.equal(server.seesErrors ? 'boom' : 'HTTP 500');
      expect((await serverSpanOf({ path: '/missing' })).error).to.equal(undefined);
    });

    const choices = {
      'a route': [(span) => span.setAttribute('http.route', '/mine'), { name: 'GET /mine', route: '/mine' }],
      'a name': [(span) => span.setName('mine'), { name: 'mine' }],
      'the bare method as a name': [(span) => span.setName('GET'), { name: 'GET' }],
      both: [(span) => span.setName('mine').setAttribute('http.route', '/mine'), { name: 'mine', route: '/mine' }],
    };
    for (const [choice, [choose, expected]] of Object.entries(choices)) {
      it(`keeps what the handler has set: ${choice}`, async () => {
        const { tracer, spans, reported } = withSpans();
        await send(await server.start({ tracer, handle: () => choose(spans.current()) && 'ok' }));
        await until(() => reported.length === 1);
        expect({ name: reported[0].name, route: reported[0].attributes['http.route'] }).to.include(expected);
      });
    }

    if (!server.hasNodeStreams) return;

    const hangUps = {
      'before the head': [() => {}, 'aborted', undefined],
      'in the middle of the body': [(res) => res.write('part'), 'aborted', 200],
      'while a finished body is still being sent': [(res) => res.end(Buffer.alloc(30_000_000)), 'aborted', 200],
      'from an event stream': [
        (res) => res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write(':'),
        undefined,
        200,
      ],
    };
    for (const [moment, [respond, failure, status]] of Object.entries(hangUps)) {
      it(`records a hang-up ${moment} as ${failure ?? 'no error'}`, async () => {
        const { tracer, reported, events } = withSpans();
        let responded = false;
        const handle = (_req, res) => {
          respond(res);
          responded = true;
        };
        const request = open(await server.start({ tracer, handle }));
        request.stream.end();
        await until(() => responded);
        request.hangUp();
        await until(() => events.length === 2);
        expect(reported.map(({ error }) => error?.type)).to.deep.equal([failure]);
        expect(reported[0].attributes['http.response.status_code']).to.equal(status);
      });
    }

    it('is the parent of spans in the handler and in events', async () => {
      const { tracer, spans, shape } = withSpans();
      const handle = (req, res) => {
        spans.current().setName('server');
        spans.span('handler', () => {});
        req.resume().on('end', () => spans.span('event', () => void res.end()));
      };
      await send(await server.start({ tracer, handle }), { method: 'POST', body: 'x' });
      await until(() => shape().length === 3);
      expect(shape()).to.deep.equal(['server>handler', 'server>event', '>server']);
    });
  });
}
