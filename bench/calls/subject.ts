// One way of making calls, in a process of its own.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { answer } from '../support/child.js';
import { CLIENTS } from './clients.js';

const CONCURRENCY = 10;

const [client = '', name = '', origin = ''] = process.argv.slice(2);
const caller = CLIENTS[client]?.[name]?.(origin);
assert(caller);

const callInTurn = (count: number): Promise<void> => {
  const id = `id-${randomUUID()}`;
  return caller.under(id, async () => {
    for (let made = 0; made < count; made++) assert.equal(((await caller.call()) as { id: string }).id, id);
  });
};

// The caller's CPU time alone: the server's would make every ratio look closer to 1.
answer<number>(async (count) => {
  const before = process.cpuUsage();
  await Promise.all(Array.from({ length: CONCURRENCY }, () => callInTurn(count / CONCURRENCY)));
  const { user, system } = process.cpuUsage(before);
  return (user + system) / count;
});
