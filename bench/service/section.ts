import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { createServer } from 'node:http';
import { HEADER, UNEXPORTED } from '../requests/tracings.js';
import { Child } from '../support/child.js';
import { listenOnLoopback } from '../support/listen.js';
import { Load } from '../support/load.js';
import { printCosts, printRatio } from '../support/report.js';
import { type Effort, type Subject, takeTurns } from '../support/turns.js';
import { SET_UPS } from './set-ups.js';
import type { Evidence, Question } from './subject.js';

/** Turns this short cancel most of a shared machine's noise. */
const REQUESTS_PER_TURN = 50;
/** V8 is still optimising the service for about 12,000 requests. */
const MORE_WARM_UPS = 8;
const MORE_ROUNDS = 5;
const TURNS_PER_CHECK = 50;
const WITH_SPANS = ['OpenTelemetry', 'spans'];

type Service = Child<Question, number | Evidence>;

/** A route that writes three log lines and makes one call, and then the same with a query. */
export async function service(effort: Effort): Promise<void> {
  const upstream = createServer({ keepAliveTimeout: 60_000 }, ({ headers }, res) => {
    const received = headers[HEADER.toLowerCase()] ?? headers.traceparent;
    res.setHeader('content-type', 'application/json').end(JSON.stringify({ count: 3, received }));
  });
  const origin = `http://127.0.0.1:${await listenOnLoopback(upstream)}`;
  const { POSTGRES_PORT } = process.env;
  try {
    for (const framework of ['Express', 'Koa']) {
      await compare(framework, framework, [origin], effort);
      if (POSTGRES_PORT) await compare(`${framework} with Postgres`, framework, [origin, POSTGRES_PORT], effort);
    }
    if (!POSTGRES_PORT) console.log('\nWith Postgres: not measured. scripts/with-servers.sh starts a server.');
  } finally {
    upstream.close();
  }
}

async function compare(title: string, framework: string, backends: string[], effort: Effort): Promise<void> {
  const start = (name: string): Subject =>
    subject(name, new Child(new URL('subject.js', import.meta.url), [framework, name, ...backends]));
  const turns = { ...effort, warmUps: effort.warmUps * MORE_WARM_UPS, rounds: effort.rounds * MORE_ROUNDS };
  const samples = await takeTurns(Object.keys(SET_UPS), start, turns);
  printCosts(`${title}: a whole service's CPU time per request, over loopback`, samples, 'µs');
  printRatio(samples, 'IDs', 'cls-rtracer', 1);
  printRatio(samples, 'IDs', 'no tracing');
  printRatio(samples, 'IDs without traceAxios', 'cls-rtracer');
  printRatio(samples, 'spans', 'OpenTelemetry', 0.78);
  printRatio(samples, 'spans', 'no tracing', 1.15);
}

function subject(name: string, child: Service): Subject {
  let load: Load | undefined;
  let turn = 0;
  return {
    async measure() {
      load ??= new Load(`http://127.0.0.1:${await child.ask('listen')}/orders/7`);
      await load.send(REQUESTS_PER_TURN);
      if (name !== 'no tracing' && turn++ % TURNS_PER_CHECK === 0) await verify(name, load.url, child);
      // Since the last turn, so that what its collector and compiler did in between counts too.
      return (await child.ask('cpu per request')) as number;
    },
    stop: () => child.stop(),
  };
}

/** A subject that skips part of the job must not get a figure. */
async function verify(name: string, url: string, child: Service): Promise<void> {
  const id = randomBytes(16).toString('hex');
  const response = await fetch(url, { headers: { [HEADER]: id, traceparent: `00-${id}-00f067aa0ba902b7-01` } });
  const body = await response.text();
  const { lines, requests, spans } = (await child.ask('evidence')) as Evidence;
  for (const text of [`${response.headers.get(HEADER)}`, body, ...lines]) assert.ok(text.includes(id), text);
  if (WITH_SPANS.includes(name)) assert.ok(2 * requests - spans <= UNEXPORTED, 'spans were not recorded');
}
