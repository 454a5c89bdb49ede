import { expect } from 'chai';
import { random64, Tracer } from 'throughline';
import { b3, ratio, spanTraceId, w3c } from 'throughline/spans';
import { clients } from '../../support/clients.js';
import { recordingServer, send, until } from '../../support/network.js';
import { serverNamed } from '../../support/servers.js';
import { PARENT, TRACE, TRACEPARENT, withSpans } from '../../support/spans.js';
import { ID } from '../../support/tracing.js';

const OTHER = 'a'.repeat(32);
const following = (options = {}, configure = undefined) => withSpans(options, configure, spanTraceId);

/** Serves one request that makes one call. Gives the ID, which must be the same everywhere, and the trace's. */
async function serve(headers, options = {}) {
  const { tracer, reported, id } = following();
  const next = await recordingServer();
  const handle = async () => (await clients[0].create(tracer)(next.url)) && id();
  const response = await send(await serverNamed('Express 5').start({ tracer, handle, options }), { headers });
  await until(() => reported.length === 2);
  const { context, attributes } = reported[1];
  expect([response.headers['x-trace-id'], ...next.seen(), attributes[ID]]).to.deep.equal(Array(3).fill(response.text));
  expect(w3c.read(next.requests[0].headers).traceId).to.equal(context.traceId);
  return { value: response.text, traceId: context.traceId, parentId: context.parentId };
}

describe('spanTraceId', () => {
  it("is a request's new trace ID", async () => {
    const { value, traceId } = await serve({});
    expect(value)
      .to.equal(traceId)
      .and.match(/^[0-9a-f]{32}$/);
  });

  it("is the caller's trace ID", async () => {
    expect(await serve({ traceparent: TRACEPARENT })).to.deep.equal({ value: TRACE, traceId: TRACE, parentId: PARENT });
  });

  it('makes an inbound value the trace ID, if it is one and no span header came', async () => {
    expect(await serve({ [ID]: TRACE })).to.deep.equal({ value: TRACE, traceId: TRACE, parentId: undefined });
    expect(await serve({ [ID]: OTHER, traceparent: TRACEPARENT })).to.include({ value: OTHER, traceId: TRACE });
    for (const sent of ['ticket-7', '0'.repeat(32)]) {
      const { value, traceId } = await serve({ [ID]: sent });
      expect(value).to.equal(sent);
      expect(traceId).to.match(/^(?!0+$)[0-9a-f]{32}$/);
    }
  });

  it('takes nothing from a caller that is not trusted', async () => {
    const { value, traceId } = await serve({ [ID]: OTHER, traceparent: TRACEPARENT }, { trust: false });
    expect(value).to.equal(traceId).and.not.be.oneOf([OTHER, TRACE]);
  });

  it('is the trace ID of every root in a job, and differs from job to job', () => {
    const { tracer, spans, id } = following();
    const job = () => [id(), spans.open('a').context.traceId, spans.open('b').context.traceId];
    const stop = () => tracer.stop();
    const started = () => [tracer.start(), job(), stop()][1];
    const jobs = [tracer.run(job), tracer.run(() => tracer.run(job)), tracer.manage(job)(), started()];
    jobs.push(tracer.run(() => tracer.preserve(job))());
    expect(jobs.map((ids) => new Set(ids).size)).to.deep.equal([1, 1, 1, 1, 1]);
    expect(new Set(jobs.flat()).size).to.equal(5);
  });

  it('goes through a carrier, also one that was made outside any span', () => {
    const [sender, receiver] = [following(), following()];
    const { tracer, spans } = sender;
    for (const carrier of tracer.run(() => [tracer.carrier(), spans.span('send', () => tracer.carrier())])) {
      const job = () => [receiver.id(), receiver.spans.open('receive').context.traceId];
      expect(receiver.tracer.run(job, carrier)).to.deep.equal(Array(2).fill(sender.reported[0].context.traceId));
    }
  });

  it('is what the sampler sees, and is there whatever it decides', () => {
    const { tracer, spans, id } = following({ sampler: ratio(0.5), formats: [w3c, b3] });
    const job = () => spans.span('a', ({ context, isRecording }) => [id() === context.traceId, isRecording]);
    expect(tracer.run(job, { [ID]: 'f'.repeat(32) })).to.deep.equal([true, true]);
    expect(tracer.run(job, { [ID]: '1'.repeat(32) })).to.deep.equal([true, false]);
    expect(tracer.run(job, { [ID]: 'f'.repeat(32), b3: '0' })).to.deep.equal([true, false]);
  });

  it('writes a 64-bit trace ID as traceparent does', () => {
    const { tracer, spans, id } = following({ traceId: random64, formats: [w3c, b3] });
    const job = () => spans.span('a', () => [id(), tracer.carrier()]);
    for (const seed of [undefined, { b3: `${PARENT}-${PARENT}-1` }]) {
      const [value, carrier] = tracer.run(job, seed);
      expect(value)
        .to.equal(w3c.read(carrier).traceId)
        .and.equal(`${'0'.repeat(16)}${carrier['x-b3-traceid']}`);
    }
  });

  it('gives two traces the same value', () => {
    const { tracer } = following({}, (builder) => builder.trace('X-Request-ID', { generator: spanTraceId }));
    expect(new Set(Object.values(tracer.run(() => tracer.snapshot()))).size).to.equal(1);
  });

  it('is a set-up error without spans', () => {
    expect(() => Tracer.builder().trace(ID, spanTraceId).build()).to.throw(TypeError, 'needs use(createSpans');
  });
});
