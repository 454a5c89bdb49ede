// The gateway's queries. They use callbacks, which an untraced pool runs with another request's values.
import { promisify } from 'node:util';
import mysql2, { type RowDataPacket } from 'mysql2';
import pg from 'pg';
import { tracedMysql } from 'throughline/mysql';
import { tracedPg } from 'throughline/pg';
import { check, tracer } from './tracing.js';

/** Calls back with the statement's text, as the server got it. */
type Query = (done: (error: Error | null | undefined, text: string | undefined) => void) => void;

/** Far fewer than the requests in flight, so that most queries wait for another request's connection. */
const CONNECTIONS = 3;
/** So that connections are opened all along, inside some request. */
const QUERIES_PER_CONNECTION = 2000;

const COMMENTED_ID = /^\/\* X-Trace-ID=(\S+) \*\//;

const host = '127.0.0.1';
const { POSTGRES_PORT, MARIADB_PORT } = process.env;

const { Pool } = tracedPg(tracer, pg, { comment: true });
const postgres = new Pool({
  host,
  port: Number(POSTGRES_PORT),
  user: 'postgres',
  max: CONNECTIONS,
  maxUses: QUERIES_PER_CONNECTION,
});

const { createPool } = tracedMysql(tracer, mysql2, { comment: true });
const mariadb = createPool({ host, port: Number(MARIADB_PORT), user: 'root', connectionLimit: CONNECTIONS });

const QUERIES: Query[] = [
  (done) => postgres.query('select current_query() as text', (error, result) => done(error, result?.rows[0].text)),
  (done) =>
    mariadb.query<RowDataPacket[]>(
      'select info as text from information_schema.processlist where id = connection_id()',
      (error, rows) => done(error, rows?.[0]?.text),
    ),
];

let made = 0;

/** Asks Postgres and MariaDB in turn. The server and the callback must both see `id`. */
export async function queryAs(id: string): Promise<void> {
  const query = QUERIES[made++ % QUERIES.length] as Query;
  const checked: Query = (done) =>
    query((error, text) => {
      check(id);
      done(error, text);
    });
  const text = await promisify(checked)();
  check(COMMENTED_ID.exec(text ?? '')?.[1]);
}
