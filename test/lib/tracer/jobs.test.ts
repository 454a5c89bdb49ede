import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { expect } from 'chai';
import { afterTest, until } from '../../support/network.js';
import { ID, observed, poolOfOne, UUID } from '../../support/tracing.js';

describe('carrier', () => {
  it('is a plain record of the values, and empty outside a lifecycle', () => {
    const { tracer } = observed();
    expect(tracer.run(() => tracer.carrier(), { [ID]: 'A' })).to.deep.equal({ [ID]: 'A' });
    expect(tracer.carrier()).to.deep.equal({});
  });

  it('takes the values to a worker thread', async () => {
    const { tracer } = observed();
    const replies = {};
    const worker = new Worker(new URL('worker.mjs', import.meta.url), { execArgv: [] });
    afterTest(() => worker.terminate());
    worker.on('message', (reply) => Object.assign(replies, { [reply.delay]: reply[ID] }));
    const post = (delay) => worker.postMessage({ delay, carrier: tracer.carrier() });
    tracer.run(() => post(20), { [ID]: 'A' });
    tracer.run(() => post(1), { [ID]: 'B' });
    post(2);
    await until(() => Object.keys(replies).length === 3);
    expect(replies).to.include({ 20: 'A', 1: 'B' });
    expect(replies[2]).to.match(UUID);
  });
});

describe('job recipes', () => {
  it("a pool of one runs a callback with the last user's ID, unless it is preserved", async () => {
    const { tracer, id } = observed();
    async function seenWith(wrap) {
      const [pool, seen] = [poolOfOne(), []];
      const use = (release) => setTimeout(release, 1, seen.push(id()));
      for (const value of ['A', 'B', 'C']) tracer.run(() => pool(wrap(use)), { [ID]: value });
      await until(() => seen.length === 3);
      return seen;
    }
    expect(await seenWith((callback) => callback)).to.deep.equal(['A', 'A', 'A']);
    expect(await seenWith((callback) => tracer.preserve(callback))).to.deep.equal(['A', 'B', 'C']);
  });

  it('a scheduled job has a new ID each time, whichever request scheduled it', async () => {
    const { tracer, id } = observed();
    const seen = [];
    const job = tracer.manage(() => sleep(3).then(() => seen.push(id())));
    const timer = tracer.run(() => setInterval(job, 1), { [ID]: 'request' });
    await until(() => seen.length >= 5).finally(() => clearInterval(timer));
    expect(new Set(seen.filter((value) => UUID.test(value))).size).to.equal(seen.length);
  });
});
