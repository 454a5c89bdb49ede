import { hasSubscribers } from 'node:diagnostics_channel';
import { expect } from 'chai';
import { exportTo } from 'throughline/opentelemetry';
import { afterTest } from '../../../support/network.js';
import { PARENT, TRACE, withSpans } from '../../../support/spans.js';
import { thrower } from '../../../support/tracing.js';
import { EPOCH, fakeClock, fakeTimers, messagesOf } from '../../helpers.js';

const LOST = 'span(s) were lost in export';
let pass;
let pending;

/** `exportTo` over an exporter that answers only when the test says so. */
function exporting(options, more = {}) {
  const [calls, errors] = [[], []];
  const exporter = { export: (batch, done) => void calls.push({ batch, done }), async shutdown() {}, ...more };
  const reporter = exportTo(exporter, { onError: (error) => errors.push(error), ...options });
  const { spans } = withSpans();
  afterTest(() => Promise.all([reporter.close(), pass(10_000)]));
  const span = (options, task = () => {}) => spans.withReporter(reporter, () => spans.span('a', options, task));
  const add = (count) => {
    for (let index = 0; index < count; index++) span({});
  };
  const answer = (index, result = { code: 0 }) => {
    calls[index].done(result);
    return pass(0);
  };
  const sizes = () => calls.map(({ batch }) => batch.length);
  return { reporter, calls, errors, span, add, answer, sizes, said: () => messagesOf(errors) };
}

describe('exportTo, by the clock', () => {
  beforeEach(() => {
    ({ pass, pending } = fakeTimers());
  });

  it('sends no empty batch after those that went side by side, and stops watching for their requests', async () => {
    const isWatched = () => hasSubscribers('http.client.request.start');
    const before = isWatched();
    const { reporter, add, answer, sizes } = exporting({ maxExportBatchSize: 2 });
    add(3);
    await Promise.all([reporter.flush(), answer(0).then(() => answer(1))]);
    await pass(5000);
    expect([sizes(), isWatched()]).to.deep.equal([[2, 1], before]);
  });

  it('lets every batch wait five seconds from its first span, not only the first batch', async () => {
    const { add, answer, sizes } = exporting();
    for (const round of [0, 1, 2]) {
      add(1);
      await pass(4999);
      add(1);
      expect(sizes()).to.have.length(round);
      await pass(1);
      await answer(round);
      expect(pending).to.be.empty;
    }
    expect(sizes()).to.deep.equal([2, 2, 2]);
  });

  it('forgets the timer of a batch that went because it was full', async () => {
    const { add, answer, sizes } = exporting({ maxExportBatchSize: 2 });
    add(2);
    await answer(0);
    await pass(4000);
    add(1);
    await pass(4999);
    expect(sizes()).to.deep.equal([2]);
  });

  it('sends spans that are due as soon as the batch before them is answered, left-over ones too', async () => {
    const { add, answer, sizes } = exporting({ maxExportBatchSize: 2 });
    add(5);
    await pass(5000);
    expect(sizes()).to.deep.equal([2]);
    for (const index of [0, 1, 2]) await answer(index);
    expect(sizes()).to.deep.equal([2, 2, 1]);
  });

  it('sends 512 spans at a time, holds 2048, and has room again after an answer', async () => {
    const { add, answer, sizes, said } = exporting();
    add(2049);
    await answer(0);
    add(512);
    await pass(5000);
    expect([sizes(), said()]).to.eql([[512, 512], ['1 span(s) were dropped because the export queue is full']]);
  });

  it('sends a full queue that is smaller than a batch at once', () => {
    const { add, sizes } = exporting({ maxQueueSize: 3 });
    add(3);
    expect(sizes()).to.deep.equal([3]);
  });

  it('flushes no empty batch, and leaves no timer behind', async () => {
    const { reporter, add, answer, sizes } = exporting();
    await reporter.flush();
    add(1);
    await Promise.all([reporter.flush(), answer(0)]);
    expect([sizes(), pending.size]).to.deep.equal([[1], 0]);
  });

  it('waits four seconds in a flush, and thirty for an answer', async () => {
    const { reporter, add, said } = exporting();
    const flushed = [];
    add(1);
    reporter.flush().then(() => flushed.push(true));
    await pass(3999);
    expect(flushed).to.be.empty;
    await pass(26_000);
    expect([flushed, said()]).to.deep.equal([[true], []]);
    await pass(1);
    expect(said()).to.deep.equal([`1 ${LOST}: no answer within 30000 ms`]);
  });

  it('asks for no delay that a timer cannot hold', () => {
    const { add } = exporting({ maxExportBatchSize: 2, scheduledDelayMillis: 2 ** 40, exportTimeoutMillis: 2 ** 40 });
    add(3);
    expect([...pending].map(({ at }) => at)).to.deep.equal([2 ** 31 - 1, 2 ** 31 - 1]);
  });

  it('holds back while eight batches are overdue, and each late answer makes room for one', async () => {
    const { reporter, add, answer, sizes, said } = exporting({ maxExportBatchSize: 1, exportTimeoutMillis: 10 });
    add(9);
    await pass(100);
    await reporter.flush();
    expect([sizes().length, said().at(-1)]).to.eql([8, `8 ${LOST}: the exporter has not answered earlier batches`]);
    await answer(0);
    await answer(0);
    add(2);
    await pass(100);
    expect(sizes()).to.have.length(9);
  });

  it('makes thirty calls at most, and at close() gives up those that wait as well', async () => {
    const { reporter, add, answer, sizes, errors, said } = exporting({ maxExportBatchSize: 1 });
    add(40);
    const closed = reporter.close();
    expect([sizes().length, reporter.close()]).to.deep.equal([30, closed]);
    await answer(0);
    expect(sizes()).to.have.length(31);
    await Promise.all([closed, pass(4000)]);
    expect([sizes().length, errors.map(({ count }) => count)]).to.deep.equal([31, [1, 38]]);
    add(1);
    await reporter.flush();
    expect(said().slice(1)).to.deep.equal([
      `38 ${LOST}: no answer before close()`,
      '1 span(s) ended after close() and were not exported',
    ]);
  });

  it('reports a shutdown that fails', async () => {
    const { reporter, said } = exporting({}, { shutdown: thrower() });
    await reporter.close();
    expect(said()).to.deep.equal(['boom']);
  });

  const failures = [
    [new Error('Received message larger than max (5 vs. 4)'), [3, 1, 2]],
    [new Error('Got unexpected status code from zipkin: 4130'), [3]],
    [undefined, [3]],
  ];
  for (const [error, expected] of failures) {
    it(`${expected.length > 1 ? 'halves' : 'loses'} a batch after ${error}`, async () => {
      const { add, answer, sizes, said } = exporting({ maxExportBatchSize: 3 });
      add(3);
      await answer(0, { code: 1, error });
      const lost = expected.length > 1 ? [] : [`3 ${LOST}: ${error?.message ?? 'the exporter gave no reason'}`];
      expect([sizes(), said()]).to.deep.equal([expected, lost]);
    });
  }

  it('counts a batch as lost if its resource cannot be read', async () => {
    const resource = Object.defineProperty({}, 'key', { enumerable: true, get: thrower() });
    const { add, said } = exporting({ maxExportBatchSize: 1, resource });
    add(1);
    await pass(0);
    expect(said()).to.deep.equal([`1 ${LOST}: boom`]);
  });

  it("hands over a span in the SDK's shape", () => {
    const clock = fakeClock();
    const { span, calls } = exporting({ maxExportBatchSize: 2 });
    clock.now = 250;
    span({ kind: 'consumer', parent: { traceId: TRACE, spanId: PARENT, traceState: 'ab=1,a=2' } }, (outer) => {
      span({});
      clock.now += 1500;
      outer.addEvent('done');
    });
    const [inner, outer] = calls[0].batch;
    const seconds = EPOCH / 1000;
    expect(outer).to.deep.include({
      kind: 4,
      parentSpanContext: { traceId: TRACE, spanId: PARENT, traceFlags: 1, isRemote: true },
      startTime: [seconds, 250e6],
      endTime: [seconds + 1, 750e6],
      duration: [1, 500e6],
      status: { code: 0 },
      events: [{ name: 'done', time: [seconds + 1, 750e6], attributes: {} }],
      links: [],
      ended: true,
      droppedLinksCount: 0,
    });
    expect([inner.parentSpanContext.isRemote, inner.resource === outer.resource]).to.deep.equal([false, true]);

    const { traceState } = outer.spanContext();
    const states = [traceState.set('BAD', '1'), traceState.unset('b')].map((state) => state.serialize());
    expect([traceState.get('a'), traceState.get('b'), ...states]).to.eql(['2', undefined, 'ab=1,a=2', 'ab=1,a=2']);

    const { resource } = outer;
    expect(resource).to.not.have.property('schemaUrl');
    expect(resource.merge({ schemaUrl: 'a' }).merge(null)).to.deep.include({ ...resource, schemaUrl: 'a' });
  });
});
