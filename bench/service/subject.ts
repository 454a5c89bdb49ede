// One service with one kind of tracing, in a process of its own.
import assert from 'node:assert/strict';
import type { RequestListener } from 'node:http';
import { createRequire } from 'node:module';
import { devNull } from 'node:os';
import { exporter } from '../requests/tracings.js';
import { answer } from '../support/child.js';
import { cpuMeter } from '../support/cpu.js';
import { listenOnLoopback } from '../support/listen.js';
import { SET_UPS } from './set-ups.js';

export type Question = 'listen' | 'cpu per request' | 'evidence';

/** What shows that a subject did the whole job. */
export interface Evidence {
  /** Those of the latest request. */
  readonly lines: string[];
  readonly requests: number;
  readonly spans: number;
}

const CONNECTIONS = 4;

const [framework, name = '', upstream = '', postgresPort] = process.argv.slice(2);
const setUp = await SET_UPS[name]?.();
assert(setUp);
const { tracing, mixin, traceClient, traceDriver } = setUp;

// Through require, and only now, so that OpenTelemetry can instrument them.
const require = createRequire(import.meta.url);
const http: typeof import('node:http') = require('node:http');
const axios: typeof import('axios').default = require('axios');
const pino: typeof import('pino').default = require('pino');
const pg: typeof import('pg').default = require('pg');

const lines: string[] = [];
let written = 0;
const file = pino.destination(devNull);
const write = (line: string): void => {
  lines[written++ % 3] = line;
  file.write(line);
};
const logger = pino(mixin ? { mixin } : {}, { write });

const client = axios.create({ baseURL: upstream, proxy: false, httpAgent: new http.Agent({ keepAlive: true }) });
traceClient?.(client);

const { Pool } = traceDriver?.(pg) ?? pg;
const database = { host: '127.0.0.1', port: Number(postgresPort), user: 'postgres', max: CONNECTIONS };
const pool = postgresPort === undefined ? undefined : new Pool(database);

let requests = 0;

async function loadOrder(id: string): Promise<object> {
  logger.info({ id }, 'load order');
  const order = await pool?.query('select $1::text as id, now() as placed', [id]);
  logger.info({ id }, 'ask for stock');
  const stock = await client.get(`/stock/${id}`);
  logger.info({ id, status: stock.status }, 'answer');
  requests++;
  return { order: order?.rows[0], stock: stock.data };
}

async function application(): Promise<RequestListener> {
  if (framework === 'Koa') {
    const { default: Koa } = await import('koa');
    const { default: Router } = await import('@koa/router');
    const router = new Router().get('/orders/:id', async (ctx) => {
      ctx.body = await loadOrder(`${ctx.params.id}`);
    });
    const app = new Koa();
    if (tracing) app.use(tracing.koa);
    return app.use(router.routes()).callback();
  }
  const { default: express } = await import('express');
  const app = express();
  if (tracing) app.use(tracing.express);
  return app.get('/orders/:id', async (req, res) => void res.json(await loadOrder(req.params.id)));
}

const server = http.createServer({ keepAliveTimeout: 60_000 }, await application());
const cpuPerRequest = cpuMeter(() => requests);

answer<Question>(async (question) => {
  if (question === 'cpu per request') return cpuPerRequest();
  if (question === 'evidence') return { lines, requests, spans: exporter.count } satisfies Evidence;
  return listenOnLoopback(server);
});
