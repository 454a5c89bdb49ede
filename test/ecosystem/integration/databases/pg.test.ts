import { once } from 'node:events';
import net from 'node:net';
import { pipeline, Readable, Writable } from 'node:stream';
import { expect } from 'chai';
import * as namespace from 'pg';
import copyStreams from 'pg-copy-streams';
import Cursor from 'pg-cursor';
import * as oldNamespace from 'pg-old';
import QueryStream from 'pg-query-stream';
import { tracedPg } from 'throughline/pg';
import { calledBack, commentFor, IDS, idIn, rowsOf, seenBy, tracing } from '../../../contracts/databases/support.js';
import { until } from '../../../support/network.js';
import { rejectionOf } from '../../../support/tracing.js';
import { postgres } from '../../support/databases.js';

const database = postgres();
const SEEN = 'select current_query() as seen';
const MANY = `${SEEN} from generate_series(1, 6)`;

/** Runs the task in 30 requests, each with a client from a pool of two. It must give that request's ID. */
function expectOwnWithClient(task) {
  const traced = tracing(database);
  const pool = database.pool(traced.driver);
  return traced.expectOwn(async () => {
    const client = await pool.connect();
    return task(client, traced).finally(client.release);
  });
}

describe('tracedPg', () => {
  it('takes the namespace of pg, and that of a release which has only a default', async () => {
    const { tracer, inRequest } = tracing(database);
    const [traced, old] = [namespace, oldNamespace].map((each) => tracedPg(tracer, each, { comment: true }));
    expect(Object.keys(traced)).to.deep.equal(Object.keys(namespace));
    expect([traced.default.Pool, traced.types]).to.have.ordered.members([traced.Pool, namespace.types]);
    for (const driver of [traced, old.default]) {
      expect(idIn(await inRequest('A', () => seenBy(database, database.pool(driver))))).to.equal('A');
    }
  });

  it("traces a subclass of either class, and a pool's own kind of client", async () => {
    const { driver, inRequest } = tracing(database);
    class Pool extends driver.Pool {}
    for (const Base of [driver.Client, database.driver.Client]) {
      class Client extends Base {}
      const pool = database.pool({ Pool }, { Client });
      const [client] = await Promise.all([once(pool, 'connect').then(([made]) => made), pool.query('select 1')]);
      expect([pool instanceof Pool, client instanceof Client]).to.deep.equal([true, true]);
      expect(await inRequest('A', () => seenBy(database, pool))).to.equal(commentFor('A') + SEEN);
    }
  });

  it('calls a method that was stubbed after the pool was made', () => {
    class Pool extends tracing(database).driver.Pool {}
    const pool = database.pool({ Pool });
    Pool.prototype.query = () => 'stubbed';
    expect(pool.query('select 1')).to.equal('stubbed');
  });

  it('refuses a pool that does not show the class of its clients', () => {
    class Pool extends database.driver.Pool {
      Client = undefined;
    }
    const driver = tracedPg(tracing(database).tracer, { ...database.driver, Pool });
    expect(() => new driver.Pool()).to.throw(TypeError, 'have no Client');
  });

  describe("gives its caller's values to", () => {
    it("a config's callback", () =>
      expectOwnWithClient((client, { whose }) =>
        calledBack(
          (callback) => client.query(Object.freeze({ text: SEEN, callback })),
          (_error, { rows }) => [whose(), idIn(rows[0].seen)],
        ),
      ));

    it("a Query's events and callback", () =>
      expectOwnWithClient(async (client, { driver, whose }) => {
        const seen = [];
        const query = new driver.Query(MANY).on('row', (row) => seen.push(whose(), idIn(row.seen)));
        expect(client.query(query)).to.equal(query);
        seen.push(await calledBack((done) => query.on('end', done), whose));
        expect([query.text, seen.length]).to.deep.equal([MANY, 13]);
        const failing = (done) => client.query(new driver.Query('select nothing')).on('error', done);
        seen.push(await calledBack(failing, whose));
        return [...seen, await calledBack((done) => client.query(new driver.Query(SEEN, done)), whose)];
      }));

    it("a cursor's callbacks, events and parsers", () =>
      expectOwnWithClient(async (client, { whose }) => {
        const seen = [];
        const { types } = database.parsingWith(() => void seen.push(whose()));
        const cursor = new Cursor(MANY, [], { types }).on('row', () => seen.push(whose()));
        const look = (_error, rows) => [whose(), idIn(rows[0].seen)];
        const early = calledBack((done) => cursor.read(2, done), look);
        client.query(cursor);
        seen.push(await early, await calledBack((done) => cursor.read(2, done), look));
        return [...seen, await calledBack((done) => cursor.close(done), whose)];
      }));

    it('a query stream, and what it is piped to', () =>
      expectOwnWithClient(async (client, { whose }) => {
        const seen = [];
        const write = (row, _encoding, done) => seen.push(whose(), idIn(row.seen)) && setImmediate(done);
        const stream = client.query(new QueryStream(MANY, [], { batchSize: 2 }));
        const sink = new Writable({ objectMode: true, highWaterMark: 1, write });
        seen.push(await calledBack((done) => pipeline(stream, sink, done), whose));
        expect(seen).to.have.length(13);
        return seen;
      }));

    it('the streams of COPY', () =>
      expectOwnWithClient(async (client, { whose }) => {
        await client.query(
          'create temporary table if not exists copied (line text, seen text default current_query())',
        );
        await client.query('delete from copied');
        const into = client.query(copyStreams.from('copy copied (line) from stdin'));
        const seen = [await calledBack((done) => into.write('first\n', done), whose)];
        seen.push(await calledBack((done) => pipeline(Readable.from(['second\n']), into, done), whose));
        const out = client.query(copyStreams.to('copy (select seen, current_query() from copied) to stdout'));
        out.on('data', (lines) =>
          seen.push(
            whose(),
            String(lines)
              .trim()
              .split(/[\t\n]/)
              .map(idIn),
          ),
        );
        seen.push(await calledBack((done) => out.on('end', done), whose));
        expect([into.rowCount, seen.flat().length >= 8]).to.deep.equal([2, true]);
        return seen;
      }));

    it('a query that times out', async () => {
      const { driver, whose, inRequest } = tracing(database);
      const client = inRequest('opener', () => database.connection(driver, { query_timeout: 1 }));
      const look = (error) => [error.message, whose()];
      const outcome = await inRequest('A', () => calledBack((done) => client.query('select pg_sleep(5)', done), look));
      expect(outcome).to.deep.equal(['Query read timeout', 'A']);
    });

    it('a cursor that another request opened, and a Query that another has used', async () => {
      const { driver, whose, inRequest } = tracing(database);
      const client = database.connection(driver);
      const cursor = inRequest('A', () => client.query(new Cursor(MANY)));
      expect(await inRequest('B', () => calledBack((done) => cursor.read(9, done), whose))).to.equal('B');

      const query = new driver.Query(SEEN);
      const submit = () =>
        calledBack(
          (done) => client.query(query).once('row', done),
          (row) => [whose(), row.seen],
        );
      for (const id of ['C', 'D']) expect(await inRequest(id, submit)).to.deep.equal([id, commentFor(id) + SEEN]);
    });
  });

  describe('gives no values to', () => {
    it('notices, notifications and drain', async () => {
      const { driver, whose, inRequest } = tracing(database);
      const heard = new Set();
      await inRequest('opener', async () => {
        const client = database.connection(driver);
        for (const event of ['connect', 'notice', 'notification', 'drain']) {
          client.on(event, () => heard.add(`${event} ${whose()}`));
        }
        await client.query("listen here; notify here; do $$ begin raise notice 'hello'; end $$");
      });
      await until(() => heard.size === 4);
      expect([...heard].join()).to.not.include('opener');
    });

    it("a pool's hooks and timers, and a stream that connects by itself", async () => {
      const { driver, whose, inRequest } = tracing(database);
      const heard = new Map();
      const hear = (what) => void heard.set(what, whose());
      const pool = database.pool(driver, {
        idleTimeoutMillis: 1,
        onConnect: () => hear('onConnect'),
        verify: (_client, done) => done(hear('verify')),
        stream: () => hear('stream') ?? new net.Socket(),
        log: (message) => message === 'remove idle client' && hear('idle timer'),
      });
      await inRequest('A', () => pool.query('select 1'));
      await until(() => heard.size === 4);
      expect([...heard.values()]).to.deep.equal([undefined, undefined, undefined, undefined]);
    });
  });

  it('calls query and the checkout in the context of the caller, as an instrumentation below needs', async () => {
    const { tracer, whose, inRequest } = tracing(database);
    const heard = [];
    class Client extends database.driver.Client {
      query(...args) {
        heard.push(whose());
        return super.query(...args);
      }
    }
    class Pool extends database.driver.Pool {
      connect(...args) {
        heard.push(whose());
        return super.connect(...args);
      }
    }
    await inRequest('A', () => database.pool(tracedPg(tracer, { Client, Pool }), { Client }).query('select 1'));
    expect(heard).to.deep.equal(['A', 'A']);
  });

  it('hands a checkout the very release of its client, which still refuses a second call', async () => {
    const pool = database.pool(tracing(database).driver);
    const [error, client, release] = await calledBack((done) => pool.connect(done));
    expect([error, release]).to.have.ordered.members([undefined, client.release]);
    release();
    expect(release).to.throw('already been released');
  });

  describe('the comment', () => {
    const inOneRequest = (task, settings = {}) => {
      const { driver, inRequest } = tracing(database);
      return inRequest('A', () => task(database.connection(driver, settings), driver));
    };

    it('is on no prepared statement', async () => {
      const { driver, inRequests } = tracing(database);
      const pool = database.pool(driver, { max: 1 });
      const named = { name: 'named', text: SEEN };
      const results = await inRequests(() => rowsOf(database, pool, named));
      expect(new Set(results.map(([{ seen }]) => seen))).to.deep.equal(new Set([SEEN]));
      const statements = await inOneRequest(async (client) => {
        await once(client.query(new driver.Query(named)), 'end');
        await client.query('prepare mine as select 1');
        return rowsOf(database, client, 'select statement from pg_prepared_statements order by name');
      });
      expect(statements).to.deep.equal([{ statement: 'prepare mine as select 1' }, { statement: SEEN }]);
    });

    it('follows a hint, which pg_hint_plan reads only in the first comment', () =>
      inOneRequest(async (client) => {
        for (const [start, rest] of [
          ['/*+ SeqScan(t) */', SEEN],
          ['select /*+ SeqScan(t)\n*/', ' current_query() as seen'],
        ]) {
          const [{ seen }] = await rowsOf(database, client, start + rest);
          expect(seen).to.equal(`${start} ${commentFor('A')}${rest}`);
        }
      }));

    it("is not counted in the position of a cursor's error", () =>
      inOneRequest(async (client) => {
        expect((await rejectionOf(client.query(new Cursor('select nothing')).read(1))).position).to.equal('8');
      }));

    it('is on no command of a replication connection', () =>
      inOneRequest(async (client) => expect(await rowsOf(database, client, 'IDENTIFY_SYSTEM')).to.have.length(1), {
        replication: 'database',
      }));

    it('survives the truncation in pg_stat_activity', () =>
      inOneRequest(async (client) => {
        const text = `select query from pg_stat_activity where pid = pg_backend_pid() -- ${'x'.repeat(2000)}`;
        const [{ query }] = await rowsOf(database, client, text);
        expect(query).to.equal((commentFor('A') + text).slice(0, 1023));
      }));

    it("makes one entry in pg_stat_statements, whose text keeps an early caller's ID", async () => {
      const { driver, inRequests } = tracing(database);
      const [pool, table] = [database.pool(driver), `counted_${process.pid}`];
      await pool.query(`create extension if not exists pg_stat_statements; create table ${table} (n int)`);
      await inRequests(() => pool.query(`select n from ${table} where n = $1`, [1]));
      const entries = await rowsOf(database, pool, 'select query, calls from pg_stat_statements where query like $1', [
        `%select n from ${table}%`,
      ]);
      await pool.query(`drop table ${table}`);
      expect(entries.map(({ calls }) => calls)).to.deep.equal(['30']);
      expect(idIn(entries[0].query)).to.be.oneOf(IDS);
    });
  });
});
