import mysql2, { type RowDataPacket } from 'mysql2/promise';
import pg from 'pg';
import { Tracer } from 'throughline';
import { tracedMysql } from 'throughline/mysql';
import { type DatabaseOptions, tracedPg } from 'throughline/pg';

export const HEADER = 'X-Trace-ID';
export const tracer = Tracer.create(HEADER);

/** The first is what the others are held against. */
export const SUBJECTS: Record<string, DatabaseOptions | undefined> = {
  plain: undefined,
  traced: {},
  'traced with the comment': { comment: true },
};

export interface Driver {
  /** The environment variable with the port of a server on 127.0.0.1. */
  variable: string;
  /** By their answers. Each gives its parameter back as `value`. */
  statements: Record<string, string>;
  /** A statement whose `value` is its own text. */
  ownText: string;
  /** Makes a pool, and returns a function that resolves to the `value` of a statement's first row. */
  open(port: number, size: number, options?: DatabaseOptions): (text: string, values: string[]) => Promise<string>;
}

export const DRIVERS: Record<string, Driver> = {
  pg: {
    variable: 'POSTGRES_PORT',
    statements: {
      'one value': 'select $1::text as value',
      '20 rows': 'select $1::text as value, id, md5(id::text), now() from generate_series(1, 20) as id',
    },
    ownText: 'select current_query() as value',
    open(port, max, options) {
      const { Pool } = options ? tracedPg(tracer, pg, options) : pg;
      const pool = new Pool({ host: '127.0.0.1', port, user: 'postgres', database: 'postgres', max });
      return async (text, values) => (await pool.query(text, values)).rows[0].value;
    },
  },
  mysql2: {
    variable: 'MARIADB_PORT',
    statements: {
      'one value': 'select ? as value',
      '20 rows': 'select ? as value, seq, md5(seq), now() from seq_1_to_20',
    },
    ownText: 'select info as value from information_schema.processlist where id = connection_id()',
    open(port, connectionLimit, options) {
      const { createPool } = options ? tracedMysql(tracer, mysql2, options) : mysql2;
      const pool = createPool({ host: '127.0.0.1', port, user: 'root', database: 'test', connectionLimit });
      return async (text, values) => (await pool.query<RowDataPacket[]>(text, values))[0][0]?.value;
    },
  },
};
