import { expect } from 'chai';
import { exportTo } from 'throughline/opentelemetry';
import { b3, b3Single, w3c, xray } from 'throughline/spans';
import { deadUrl, delivery, recordingServer, until } from '../../support/network.js';
import { PARENT, TRACE, TRACEPARENT, withSpans } from '../../support/spans.js';
import { rejectionOf } from '../../support/tracing.js';

export const breakOff = (_req, res) =>
  res.writeHead(200, { 'content-length': 100 }).write('part', () => delivery().then(() => res.destroy()));

export function spansContract(client) {
  describe(`client contract, spans: ${client.name}`, () => {
    const formats = [w3c, b3, b3Single, xray];
    let tracing;
    let target;
    const inSpan = (task, seed) => tracing.tracer.run(() => tracing.spans.span('parent', task), seed);
    const call = (url, request, options) => client.create(tracing.tracer, options, 2)(url, request);

    beforeEach(async () => {
      tracing = withSpans({ formats });
      target = await recordingServer();
    });

    it('makes one span, sends it in every format, and ends it before its parent', async () => {
      await inSpan(() => call(`${target.url}/a?token=secret`), { traceparent: TRACEPARENT, tracestate: 'a=1' });
      expect(tracing.shape()).to.deep.equal(['parent>GET', `${PARENT}>parent`]);
      const [{ kind, context, attributes, events, error }] = tracing.reported;
      for (const format of formats) {
        expect(format.read(target.requests[0].headers)).to.include({
          traceId: TRACE,
          spanId: context.spanId,
          sampled: true,
        });
      }
      expect([kind, error, target.seen('tracestate'), events.map(({ name }) => name)]).to.eql([
        'client',
        undefined,
        ['a=1'],
        ['ws', 'wr'],
      ]);
      expect(attributes).to.include({
        'http.request.method': 'GET',
        'http.response.status_code': 200,
        'url.full': `${target.url}/a`,
        'server.address': '127.0.0.1',
        'server.port': target.port,
      });
    });

    it('makes parallel calls siblings', async () => {
      await inSpan(() => Promise.all([call(target.url), call(target.url), call(target.url)]));
      expect(tracing.shape()).to.deep.equal(['parent>GET', 'parent>GET', 'parent>GET', '>parent']);
      expect(new Set(target.seen('traceparent')).size).to.equal(3);
    });

    it('passes on a decision not to sample, and records nothing', async () => {
      await inSpan(() => call(target.url), { b3: '0' });
      expect([tracing.reported, target.seen('x-b3-sampled')]).to.deep.equal([[], ['0']]);
    });

    it('sends nothing outside a lifecycle, unless a span is current', async () => {
      await call(target.url);
      await tracing.spans.span('script', () => call(target.url));
      expect([tracing.shape(), target.seen('traceparent').map(Boolean)]).to.deep.equal([
        ['script>GET', '>script'],
        [false, true],
      ]);
    });

    it('leaves a whole format to a caller who set one of its headers', async () => {
      await inSpan(() => call(target.url, { headers: { TraceParent: 'mine' } }), {
        traceparent: TRACEPARENT,
        tracestate: 'a=1',
      });
      expect(target.requests[0].headers)
        .to.include({ traceparent: 'mine', 'x-b3-traceid': TRACE })
        .and.not.have.property('tracestate');
    });

    it('keeps span headers from other hosts, and still records the call', async () => {
      const theirs = await recordingServer();
      await inSpan(() => call(target.redirectTo(theirs.url), {}, { hosts: [target.host] }));
      expect(theirs.requests[0].headers).to.not.have.any.keys(formats.flatMap(({ headers }) => headers));
      expect([target.seen('traceparent').map(Boolean), tracing.shape()]).to.deep.equal([
        [true],
        [...Array(client.spanPerHop ? 2 : 1).fill('parent>GET'), '>parent'],
      ]);
    });

    it('marks an error status as failed', async () => {
      const busy = await recordingServer((_req, res) => res.writeHead(503).end());
      await inSpan(() => call(busy.url));
      expect(tracing.named('GET').attributes).to.include({ 'http.response.status_code': 503, 'error.type': '503' });
    });

    it('records an unknown method as _OTHER, with the original', async () => {
      await inSpan(() => call(target.url, { method: 'PURGE' }));
      expect(tracing.named('HTTP').attributes).to.include({
        'http.request.method': '_OTHER',
        'http.request.method_original': 'PURGE',
      });
    });

    /** A server that stalls before the head or in the body, and then has the call aborted. */
    const aborted = (reason, inBody) => async () => {
      const controller = new AbortController();
      const { url } = await recordingServer((_req, res) => {
        if (inBody) res.write('part');
        void delivery().then(() => controller.abort(reason));
      });
      return [url, { signal: controller.signal }];
    };
    const against = (respond) => async () => [(await recordingServer(respond)).url];
    const timeout = new DOMException('Too slow', 'TimeoutError');
    const TIMEOUT = client.hidesSignal ? undefined : /^TimeoutError$/;
    const RESET = /^(ECONNRESET|UND_ERR_SOCKET|UND_ERR_RES_CONTENT_LENGTH_MISMATCH|ERR_BAD_RESPONSE)$/;
    const endings = {
      'a refused connection': [async () => [await deadUrl()], /^ECONNREFUSED$/],
      'a hang-up before the head': [against((_req, res) => res.destroy()), RESET],
      'a hang-up in the middle of the body': [against(breakOff), RESET, 200],
      'a timeout': [aborted(timeout), TIMEOUT],
      'a timeout in the body': [aborted(timeout, true), TIMEOUT, 200],
      'an abort': [aborted(), undefined],
      'an abort with a reason': [aborted(new Error('No longer needed')), undefined],
      'an abort in the body': [aborted(undefined, true), undefined, 200],
    };
    for (const [ending, [arrange, type, status]] of Object.entries(endings)) {
      it(`records ${ending} as ${type ? 'an' : 'no'} error, with ${status ?? 'no status'}`, async () => {
        const args = await arrange();
        await inSpan(() => rejectionOf(call(...args)));
        await until(() => tracing.reported.length === 2);
        expect(tracing.shape()).to.have.members(['parent>GET', '>parent']);
        const { attributes, error } = tracing.named('GET');
        expect([attributes['http.response.status_code'], attributes['error.type']]).to.eql([status, error?.type]);
        if (type) expect(error?.type).to.match(type);
        else expect(error).to.equal(undefined);
      });
    }

    it("makes no span of an exporter's own call", async () => {
      const calls = [];
      const exporter = {
        export(_spans, done) {
          calls.push(
            client
              .create(tracing.tracer)(target.url)
              .then(() => done({ code: 0 })),
          );
        },
        shutdown: async () => {},
      };
      tracing = withSpans({ reporters: [exportTo(exporter)] });
      await inSpan(() => {
        tracing.spans.span('work', () => {});
        return tracing.spans.flush();
      });
      await Promise.all(calls);
      expect([target.seen(), target.seen('traceparent')]).to.deep.equal([[undefined], [undefined]]);
      expect(tracing.shape()).to.deep.equal(['parent>work', '>parent']);
    });

    it('records no credentials or query, not even from an error', async () => {
      const urls = [`http://user:secret@${target.host}/?secret`, '/relative?a b=secret'];
      for (const url of urls) await inSpan(() => call(url).catch(() => {}));
      expect(JSON.stringify(tracing.reported)).to.not.include('secret');
    });
  });
}
