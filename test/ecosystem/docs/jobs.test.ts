import { MessageChannel } from 'node:worker_threads';
import { expect } from 'chai';
import { afterTest, until } from '../../support/network.js';
import { runExample } from '../support/examples.js';
import { FAILING, GOOD, IDS, messageService, withOwnId } from '../support/messages.js';

describe('the recipes for jobs', () => {
  it("report a worker's error with the ID of the request that posted the job", async () => {
    const { given, inEachRequest, done, reports } = messageService();
    const { port1: worker, port2: parentPort } = new MessageChannel();
    afterTest(() => worker.close());
    const modules = { 'node:worker_threads': { parentPort } };
    const { resize } = runExample('docs/guide/jobs.md', 'Worker threads', { modules, ...given });
    await inEachRequest((id) => resize(worker, id));
    await until(() => done.length + reports.length === IDS.length);
    expect(done).to.have.members(withOwnId(GOOD));
    expect(reports).to.have.members(withOwnId(FAILING));
  });

  it("report a scheduled run's error with that run's ID, while others overlap", async () => {
    const ranAs = [];
    const { given, id, reports } = messageService(() => {
      const name = FAILING[ranAs.length];
      ranAs.push(`${name} in ${id()}`);
      return name;
    });
    const setInterval = (tick) => FAILING.map(() => tick());
    runExample('docs/guide/jobs.md', 'Scheduled jobs', { setInterval, ...given });
    await until(() => reports.length === FAILING.length);
    expect(reports).to.have.members(ranAs);
    expect(new Set(reports.map((entry) => entry.split(' in ')[1])).size).to.equal(FAILING.length);
  });
});
