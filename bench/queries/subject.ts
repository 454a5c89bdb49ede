// One way of making queries, in a process of its own.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { answer } from '../support/child.js';
import { DRIVERS, HEADER, SUBJECTS, tracer } from './drivers.js';

const CONCURRENCY = 10;
const CONNECTIONS = 2;

const [driverName = '', name = '', statement = ''] = process.argv.slice(2);
const [driver, options] = [DRIVERS[driverName], SUBJECTS[name]];
assert(driver);
const query = driver.open(Number(process.env[driver.variable]), CONNECTIONS, options);

// The plain driver is in a lifecycle too. What that costs belongs to the request, and is measured there.
function inRequests(task: (id: string) => Promise<void>): Promise<unknown> {
  const ids = Array.from({ length: CONCURRENCY }, () => randomUUID());
  return Promise.all(ids.map((id) => tracer.run(() => task(id), { [HEADER]: id })));
}

await inRequests(async (id) => {
  const comment = options?.comment ? `/* ${HEADER}=${id} */ ` : '';
  assert.equal(await query(driver.ownText, []), comment + driver.ownText);
});

// The caller's CPU time alone: the server's would make every ratio look closer to 1.
answer<number>(async (count) => {
  const before = process.cpuUsage();
  await inRequests(async (id) => {
    for (let made = 0; made < count / CONCURRENCY; made++) assert.equal(await query(statement, [id]), id);
  });
  const { user, system } = process.cpuUsage(before);
  return (user + system) / count;
});
