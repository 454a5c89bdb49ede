import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue, Worker } from 'bullmq';
import { expect } from 'chai';
import { afterTest, until } from '../../support/network.js';
import { ID, observed, UUID } from '../../support/tracing.js';
import { runExample } from '../support/examples.js';
import { FAILING, GOOD, messageService, ownName, portOf, withOwnId } from '../support/messages.js';

describe('BullMQ on a real Redis', () => {
  it("runs each job, and its retry, with its sender's ID", async () => {
    expect(process.env.REDIS_PORT, 'REDIS_PORT, the port of a Redis on 127.0.0.1').to.match(/^\d+$/);
    const connection = { host: '127.0.0.1', port: Number(process.env.REDIS_PORT) };
    const [sender, receiver] = [observed(), observed()];
    const name = `throughline-${randomUUID()}`;
    const seen = [];

    const queue = new Queue(name, { connection });
    afterTest(() => queue.obliterate({ force: true }).finally(() => queue.close()));
    async function handle(job) {
      await sleep(job.id % 5);
      seen.push([job.name, receiver.id()]);
      if (job.name === 'v0' && job.attemptsMade === 0) throw new Error('try again');
    }
    const processor = (job) => receiver.tracer.run(() => handle(job), job.data.carrier);
    const worker = new Worker(name, processor, { connection, concurrency: 8 });
    afterTest(() => worker.close());

    const add = (value) => queue.add(value, { carrier: sender.tracer.carrier() }, { attempts: 2 });
    const values = Array.from({ length: 50 }, (_, index) => `v${index}`);
    await Promise.all([...values.map((value) => sender.tracer.run(() => add(value), { [ID]: value })), add('none')]);

    await until(() => receiver.events.length === 2 * 52);
    const { none, ...traced } = Object.fromEntries(seen);
    expect(none).to.match(UUID);
    expect(traced).to.deep.equal(Object.fromEntries(values.map((value) => [value, value])));
    expect(seen.filter(([job]) => job === 'v0').map(([, id]) => id)).to.deep.equal(['v0', 'v0']);
  });

  it("reports each failed attempt of the recipe with its job's ID, and keeps the job", async () => {
    const connection = { host: '127.0.0.1', port: portOf('REDIS_PORT') };
    const ranAs = [];
    const service = messageService((job) => {
      if (job.data === null) ranAs.push(service.id());
      return job.data?.order ?? 'bad-bare';
    });
    const [name, renamed] = ownName('mail');
    const modules = { bullmq: { Worker } };
    const { publish, subscribe } = runExample('docs/guide/jobs.md', 'BullMQ', { modules, ...service.given }, renamed);
    const queue = new Queue(name, { connection });
    afterTest(() => queue.obliterate({ force: true }).finally(() => queue.close()));
    const worker = service.inRequest('opener', () => subscribe(connection));
    worker.concurrency = 8;
    afterTest(() => worker.close());

    await service.inEachRequest((id) => publish(queue, id));
    await queue.addBulk([{ name: 'without a carrier', data: null }]);
    await until(() => service.done.length === GOOD.length && service.reports.length === 3 * FAILING.length + 1);
    expect(service.done).to.have.members(withOwnId(GOOD));
    expect(service.reports).to.have.members([
      ...withOwnId([...FAILING, ...FAILING, ...FAILING]),
      `bad-bare in ${ranAs}`,
    ]);
    expect(await queue.getFailedCount()).to.equal(FAILING.length + 1);
  });
});
