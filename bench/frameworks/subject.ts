// One framework with one kind of tracing, in a process of its own.
import assert from 'node:assert/strict';
import { GIVEN_ID, MemoryClient } from '../requests/memory-client.js';
import { answer } from '../support/child.js';
import type { Job, Kind, Serve } from './framework.js';

const CONCURRENCY = 10;

const [file, kind, variant] = process.argv.slice(2);
const { serve }: { serve: Serve } = await import(`./${file}.js`);

const job: Job = async (id) => {
  await null;
  await null;
  return `${id()}`;
};

const client = new MemoryClient(await serve(kind as Kind, job, variant), CONCURRENCY);

/** A subject that skips part of the job must not get a figure. */
function verify(responses: string[]): void {
  for (const [index, response] of responses.entries()) {
    const [head = '', body] = response.split('\r\n\r\n');
    assert.match(head, /^HTTP\/1.1 200/);
    if (kind === 'no tracing') continue;
    assert.equal(/^x-trace-id: (.{32,})/im.exec(head)?.[1], body);
    assert.equal(body === GIVEN_ID, index % 2 === 0);
  }
}

answer<number>(async (count) => {
  const start = performance.now();
  const responses = await client.send(count);
  const microseconds = ((performance.now() - start) * 1000) / count;
  verify(responses);
  return microseconds;
});
