import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import { Tracer } from 'throughline';
import { createSpans, treeReporter } from 'throughline/spans';
import { afterTest, until } from '../../support/network.js';
import { ID } from '../../support/tracing.js';

const BATCH = 500;

/**
 * Sends 20,000 messages over one connection whose handler makes spans. `connect(tracer, onMessage)` opens it, and
 * gives the function that sends one.
 */
export async function expectSteadyHeap(connect) {
  const counts = { spans: 0, trees: 0, handled: 0 };
  const reporters = [{ report: () => void counts.spans++ }, treeReporter(() => void counts.trees++)];
  const spans = createSpans({ service: 'shop', reporters });
  afterTest(() => spans.close());
  const tracer = Tracer.builder().trace(ID).field('seen').use(spans).build();
  const send = await connect(tracer, () => {
    tracer.set('seen', counts.handled);
    spans.current().addEvent('message');
    spans.span('message', () => spans.span('query', () => {}));
    counts.handled++;
  });

  async function heapAfter(messages) {
    for (let sent = 0; sent < messages; sent += BATCH) {
      const expected = counts.handled + BATCH;
      for (let index = 0; index < BATCH; index++) send();
      await until(() => counts.handled === expected);
    }
    for (let round = 0; round < 3; round++) await nextTurn().then(() => globalThis.gc());
    return process.memoryUsage().heapUsed;
  }
  const before = await heapAfter(5000);
  const growth = (await heapAfter(15_000)) - before;
  // One kept span is several hundred bytes.
  expect(growth / 15_000, 'bytes per message').to.be.below(40);
  expect(counts).to.deep.equal({ handled: 20_000, spans: 40_001, trees: 20_001 });
}
