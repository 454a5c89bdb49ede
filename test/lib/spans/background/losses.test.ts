import { expect } from 'chai';
import { createSpans, SpanLossError, treeReporter } from 'throughline/spans';
import { runModule } from '../../../support/process.js';
import { withSpans } from '../../../support/spans.js';
import { thrower } from '../../../support/tracing.js';
import { fakeTimers, messagesOf } from '../../helpers.js';

const listeners = () => ['beforeExit', 'exit'].map((event) => process.listenerCount(event));

describe('losses', () => {
  /** Each call of `lose` takes the key from one span. */
  function losing() {
    const { spans, errors } = withSpans({ limits: { keyedSpans: 1 } });
    const lose = () => spans.open('a', { key: {} });
    lose();
    return { spans, lose, errors, counts: () => errors.map(({ count }) => count) };
  }

  it('are told at once, then summed up every five seconds, and at once again after a quiet spell', async () => {
    const { pass, pending } = fakeTimers();
    const { lose, counts } = losing();
    for (let count = 0; count < 3; count++) lose();
    await pass(4999);
    expect(counts()).to.deep.equal([1]);
    await pass(1);
    lose();
    expect(counts()).to.deep.equal([1, 2]);
    await pass(10_000);
    expect([counts(), pending.size]).to.deep.equal([[1, 2, 1], 0]);
    lose();
    expect(counts()).to.deep.equal([1, 2, 1, 1]);
  });

  it('are a SpanLossError that says what was lost', () => {
    const { lose, errors } = losing();
    lose();
    expect(errors[0]).to.be.instanceOf(SpanLossError).and.include({
      name: 'SpanLossError',
      message: '1 open span(s) lost their key to limits.keyedSpans. Is a span never ended?',
    });
  });

  it('share one pair of listeners on the process, until a flush has told the last', async () => {
    const before = listeners();
    const [first, second] = [losing(), losing()];
    for (const { lose } of [first, first, second, second]) lose();
    await first.spans.flush();
    expect(listeners()).to.deep.equal(before.map((count) => count + 1));
    await second.spans.flush();
    expect([listeners(), second.counts()]).to.deep.equal([before, [1, 1]]);
  });

  it('are told when the process runs out of work, while onError can still wait, or else as it exits', async () => {
    const told = async (onError, end) => {
      const { stdout } = await runModule(`
        import { createSpans } from 'throughline/spans';
        const spans = createSpans({ service: 's', limits: { keyedSpans: 1 }, onError: ${onError} });
        for (const key of 'abcd') spans.open('a', { key });
        ${end}`);
      return stdout;
    };
    expect(await told('({ count }) => void setImmediate(console.log, count)', '')).to.equal('1\n2\n');
    expect(await told('({ count }) => console.log(count)', 'process.exit()')).to.equal('1\n2\n');
  });

  it("go to a reporter's own onError in place of the tracer's, at the latest in a flush", async () => {
    const own = [];
    const reporter = treeReporter(() => {}, { maxTrees: 1, onError: (error) => own.push(error) });
    const { spans, errors } = withSpans({ reporters: [reporter] });
    for (let count = 0; count < 4; count++) spans.open('a');
    await spans.flush();
    const what = 'tree(s) were dropped because more than maxTrees were waiting for their root to end';
    expect([messagesOf(own), errors]).to.deep.equal([[`1 ${what}`, `2 ${what}`], []]);
  });
});

describe('flush and close', () => {
  function over(...reporters) {
    const errors = [];
    return { errors, spans: createSpans({ service: 's', reporters, onError: (error) => errors.push(error) }) };
  }

  for (const action of ['flush', 'close']) {
    it(`give up on a reporter that does not ${action} after ten seconds, and say so`, async () => {
      const { pass } = fakeTimers();
      const { spans, errors } = over({ report() {}, [action]: () => new Promise(() => {}) });
      const done = spans[action]();
      await pass(9999);
      expect(errors).to.be.empty;
      await Promise.all([done, pass(1)]);
      expect(messagesOf(errors)).to.eql([`A reporter did not ${action} within 10000 ms, and may have lost spans.`]);
    });
  }

  it('close a reporter whose flush fails, pass over one that has neither, and leave no timer', async () => {
    const { pending } = fakeTimers();
    let closed = 0;
    const { spans, errors } = over({ report() {}, flush: thrower(), close: () => closed++ }, { report() {} });
    await spans.flush();
    expect(closed).to.equal(0);
    await spans.close();
    expect([closed, messagesOf(errors), pending.size]).to.deep.equal([1, ['boom', 'boom'], 0]);
  });
});
