import { expect } from 'chai';
import { webTracing } from 'throughline/web';
import { until } from '../../../../support/network.js';
import { withSpans } from '../../../../support/spans.js';
import { observed, rejectionOf, thrower } from '../../../../support/tracing.js';

describe('a relayed body', () => {
  const bodyOf = (tracer, source) =>
    webTracing(
      tracer,
      () => new Response(new ReadableStream(source, { highWaterMark: 0 })),
    )(new Request('http://shop.test/')).body;

  it('passes on its error, and ends, without spans', async () => {
    const { tracer, events, errors } = observed();
    const error = new Error('broke');
    expect(
      await rejectionOf(
        bodyOf(tracer, { pull: thrower(error) })
          .getReader()
          .read(),
      ),
    ).to.equal(error);
    await until(() => events.length === 2);
    expect(errors).to.deep.equal([]);
  });

  it('ends as aborted when it is cancelled', async () => {
    const { tracer, reported } = withSpans();
    await bodyOf(tracer, {}).cancel();
    await until(() => reported.length === 1);
    expect(reported[0].error.type).to.equal('aborted');
  });

  it("passes on a native stream's chunks as they are", async () => {
    const chunks = ['text', new Uint8Array([1])];
    const reader = bodyOf(observed().tracer, {
      start: (stream) => chunks.map((chunk) => stream.enqueue(chunk)),
    }).getReader();
    for (const chunk of chunks) expect((await reader.read()).value).to.equal(chunk);
  });
});
