import { createRequire } from 'node:module';
import { expect } from 'chai';
import { tracedMysql } from 'throughline/mysql';
import { tracedPg } from 'throughline/pg';
import { afterTest } from '../../support/network.js';

export const require = createRequire(import.meta.url);

function portOf(variable) {
  expect(process.env[variable], `${variable}, the port of a server on 127.0.0.1`).to.match(/^\d+$/);
  return Number(process.env[variable]);
}

const ignore = () => {};

/** How the contract drives one release of pg. */
export function postgres(library = 'pg') {
  const settings = () => ({ host: '127.0.0.1', port: portOf('POSTGRES_PORT'), user: 'postgres', database: 'postgres' });
  return {
    driver: require(library),
    trace: tracedPg,
    settings,
    url: () => `postgres://postgres@127.0.0.1:${settings().port}/postgres`,
    classes: { pool: 'Pool', connection: 'Client' },
    textKey: 'text',
    placeholder: '$1::text',
    /** The statement as the server has it. */
    seen: 'current_query()',
    sleep: 'select pg_sleep(30)',
    connectionId: 'pg_backend_pid()',
    kill: (id) => `select pg_terminate_backend(${id})`,
    poolEvents: ['connect', 'acquire', 'release', 'remove'],
    timers: { connectionTimeoutMillis: 60_000, idleTimeoutMillis: 60_000, maxLifetimeSeconds: 60 },
    checkOut: (pool, callback) => pool.connect(callback),
    discard: (client) => client.release(true),
    promised: (target) => target,
    rowsOf: (result) => result.rows,
    rowsOfPromised: (result) => result.rows,
    parsingWith: (hear) => ({ types: { getTypeParser: () => (text) => hear() ?? text } }),
    pool(driver, more) {
      const pool = new driver.Pool({ ...settings(), max: 2, ...more });
      afterTest(() => pool.ending || pool.end());
      return pool;
    },
    connection(driver, more, onConnect = ignore) {
      const client = new driver.Client({ ...settings(), ...more });
      client.on('error', ignore).connect(onConnect);
      afterTest(() => void client.end(ignore));
      return client;
    },
  };
}

/** How the contract drives one release of mysql2. */
export function mariadb(library = 'mysql2') {
  const settings = () => ({ host: '127.0.0.1', port: portOf('MARIADB_PORT'), user: 'root', database: 'test' });
  return {
    driver: require(library),
    trace: tracedMysql,
    settings,
    url: () => `mysql://root@127.0.0.1:${settings().port}/test`,
    classes: { pool: 'Pool', connection: 'Connection' },
    textKey: 'sql',
    placeholder: '?',
    seen: '(select info from information_schema.processlist where id = connection_id())',
    sleep: 'select sleep(30)',
    connectionId: 'connection_id()',
    kill: (id) => `kill ${id}`,
    poolEvents: ['connection', 'acquire', 'enqueue', 'release'],
    timers: { connectTimeout: 60_000, ...(library === 'mysql2' && { maxIdle: 1 }) },
    checkOut: (pool, callback) => pool.getConnection(callback),
    discard: (connection) => connection.destroy(),
    promised: (target) => target.promise(),
    rowsOf: (rows) => rows,
    rowsOfPromised: ([rows]) => rows,
    parsingWith: (hear) => ({ typeCast: (_field, next) => hear() ?? next() }),
    pool(driver, more) {
      const pool = driver.createPool({ ...settings(), connectionLimit: 2, multipleStatements: true, ...more });
      afterTest(() => pool._closed || new Promise((resolve) => pool.end(resolve)));
      return pool;
    },
    connection(driver, more, onConnect = ignore) {
      const connection = driver.createConnection({ ...settings(), multipleStatements: true, ...more });
      connection.on('error', ignore).connect(onConnect);
      afterTest(() => connection.destroy());
      return connection;
    },
  };
}
