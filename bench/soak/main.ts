import { once } from 'node:events';
import { Agent, get, type IncomingMessage } from 'node:http';
import { createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { WebSocket } from 'ws';
import { Child } from '../support/child.js';
import { listenOnLoopback } from '../support/listen.js';
import { findNestFromHere } from '../support/nest-path.js';
import { BACKENDS, type Tally } from './plan.js';

const CONCURRENCY = 50;
const MAX_MINUTES = 45;
const MAX_GROWTH = 5e6;
/** One request in fifty has each of these. */
const FAULTS = ['gateway', 'backend', 'hang-up'];

const { values } = parseArgs({ options: { requests: { type: 'string', default: '1000000' } } });
const total = Number(values.requests);
if (!Number.isInteger(total) || total < 1000) throw new Error('--requests must be a whole number, at least 1000.');
if (!process.env.POSTGRES_PORT || !process.env.MARIADB_PORT) {
  throw new Error('The soak needs Postgres and MariaDB. `npm run soak` starts them, with scripts/with-servers.sh.');
}
setTimeout(() => {
  throw new Error(`The soak did not finish within ${MAX_MINUTES} minutes.`);
}, MAX_MINUTES * 60_000).unref();

/** An export backend that is dead: it holds its port, and drops every connection. */
const dead = createServer((socket) => socket.resetAndDestroy());
const deadPort = String(await listenOnLoopback(dead));

/** It is asked with the number of lifecycles that are meant to be open. */
function startService(file: string, role: string, ...args: string[]): Child<number, Tally> {
  return new Child(new URL(file, import.meta.url), [role, deadPort, ...args], ['--expose-gc']);
}

findNestFromHere();
const backend = startService('backends.js', 'backend');
const { ports } = await backend.ask(0);
const gateway = startService('gateway.js', 'gateway', JSON.stringify(ports));
const port = (await gateway.ask(0)).ports.gateway;
const agent = new Agent({ keepAlive: true });
let sent = 0;
let wrongResponses = 0;
let viaWebSocket = 0;

/** One connection stays open for the whole run, and gets a message with every tenth request. */
const lasting = new WebSocket(`ws://127.0.0.1:${ports.WebSocket}`, {
  headers: { 'X-Trace-ID': 'lasting', 'X-Tenant-ID': 't-lasting', baggage: 'experiment=%C3%A9%20lasting' },
});
let messages = 0;
let replies = 0;
lasting.on('message', (reply) => void (`${reply}` === 'lasting' && replies++));
await once(lasting, 'open');

async function sendOne(number: number): Promise<void> {
  const fault = FAULTS[number % 50] ?? 'none';
  const given = number % 3 === 0 ? undefined : `request-${number}`;
  const headers = given === undefined ? {} : { 'X-Trace-ID': given };
  const target = BACKENDS[number % BACKENDS.length];
  if (target === 'WebSocket') viaWebSocket++;
  if (number % 10 === 0) lasting.send('none/lasting', () => messages++);
  const request = get({ host: '127.0.0.1', port, agent, headers, path: `/${target}/${fault}/${given ?? 'new'}` });
  const [response] = (await once(request, 'response')) as [IncomingMessage];
  const echoed = response.headers['x-trace-id'];
  let isRight = given === undefined ? echoed?.length === 36 : echoed === given;
  if (fault === 'hang-up') {
    request.destroy();
  } else {
    const body = await text(response);
    isRight &&= fault === 'none' ? body === echoed : response.statusCode === 500;
  }
  if (!isRight) wrongResponses++;
}

async function sendUpTo(count: number): Promise<Tally[]> {
  const loop = async (): Promise<void> => {
    while (sent < count) await sendOne(sent++);
  };
  await Promise.all(Array.from({ length: CONCURRENCY }, loop));
  const tallies = [await gateway.ask(0), await backend.ask(1)];
  const heaps = tallies.map(({ heap }) => `${(heap / 1e6).toFixed(1)} MB`).join(' and ');
  console.log(`${sent} requests after ${Math.round(process.uptime())} s: heaps after collection ${heaps}`);
  return tallies;
}

function expect(holds: boolean, finding: string): void {
  console.log(`${holds ? 'ok    ' : 'FAILED'} ${finding}`);
  if (!holds) process.exitCode = 1;
}

console.log(
  `Node ${process.version}: an Express gateway before ${BACKENDS.join(', ')}, with queries, fields, spans and a dead export backend`,
);
const early = await sendUpTo(Math.round(total / 10));
await sendUpTo(Math.round(total / 2));
const late = await sendUpTo(total);

expect(wrongResponses === 0, `${wrongResponses} responses had a wrong ID or status`);
expect(replies === messages, `${replies} of ${messages} messages on the lasting connection had its ID`);
for (const [index, role] of ['gateway', 'backend'].entries()) {
  const { started, stopped, wrongIds, spansEnded, spansReportedLost, otherErrors, heap } = late[index] as Tally;
  const growth = heap - (early[index] as Tally).heap;
  // A server span and one for the work. The gateway adds one for each call, and the lasting connection its own.
  const isGateway = role === 'gateway';
  const expectedSpans = 2 * total + (isGateway ? total - viaWebSocket : 1 + messages);
  expect(wrongIds === 0 && otherErrors === 0, `${role}: ${wrongIds} IDs lost or crossed, ${otherErrors} other errors`);
  expect(
    started === total + (isGateway ? 0 : 1) && stopped === total,
    `${role}: ${started} lifecycles started, ${stopped} stopped`,
  );
  expect(
    spansEnded === expectedSpans && spansReportedLost === spansEnded,
    `${role}: ${spansEnded} spans ended, ${spansReportedLost} reported lost`,
  );
  expect(Math.abs(growth) <= MAX_GROWTH, `${role}: the heap changed by ${(growth / 1e6).toFixed(2)} MB`);
}

lasting.terminate();
gateway.stop();
backend.stop();
agent.destroy();
dead.close();
