import { once } from 'node:events';
import { pipeline, Writable } from 'node:stream';
import { expect } from 'chai';
import fc from 'fast-check';
import * as namespace from 'mysql2';
import * as promiseNamespace from 'mysql2/promise';
import { tracedMysql } from 'throughline/mysql';
import { calledBack, commentFor, idIn, rowsOf, seenBy, tracing } from '../../../contracts/databases/support.js';
import { afterTest, deadUrl } from '../../../support/network.js';
import { ID, rejectionOf } from '../../../support/tracing.js';
import { mariadb, require } from '../../support/databases.js';

const SEEN = `select ${mariadb().seen} as seen`;
const MANY = `${SEEN} from seq_1_to_6`;

function clusterOf(database, driver) {
  const cluster = driver.createPoolCluster();
  for (const node of ['one', 'two']) cluster.add(node, { ...database.settings(), connectionLimit: 1 });
  afterTest(() => void cluster.end());
  return cluster;
}

for (const library of ['mysql2', 'mysql2-old']) {
  const database = mariadb(library);

  describe(`tracedMysql with ${library}`, () => {
    for (const kind of ['pool', 'connection']) {
      it(`gives the events and the stream of a ${kind}'s query their caller's values`, async () => {
        const { driver, whose, inRequest, expectOwn } = tracing(database);
        const target = inRequest('opener', () => database[kind](driver));
        await expectOwn(async () => {
          const seen = [];
          const query = target.query(MANY).on('fields', () => seen.push(whose()));
          query.on('result', (row) => seen.push(whose(), idIn(row.seen)));
          seen.push(await calledBack((done) => query.on('end', done), whose));
          seen.push(await calledBack((done) => target.query('select nothing').on('error', done), whose));

          const write = (row, _encoding, done) => seen.push(whose(), idIn(row.seen)) && setImmediate(done);
          const sink = new Writable({ objectMode: true, highWaterMark: 1, write });
          seen.push(await calledBack((done) => pipeline(target.query(MANY).stream(), sink, done), whose));
          expect(seen).to.have.length(28);
          return seen;
        });
      });

      it(`gives the callback of a ${kind}'s execute its caller's values, and its statement no comment`, async () => {
        const { driver, whose, inRequest, expectOwn } = tracing(database);
        const target = inRequest('opener', () => database[kind](driver));
        const look = (_error, [{ seen }]) => seen === SEEN && whose();
        await expectOwn(async () => [
          await calledBack((done) => target.execute(SEEN, done), look),
          await calledBack((done) => target.execute('select nothing', [], done), whose),
        ]);
      });
    }

    it("gives the callbacks of a connection's other commands their caller's values", async () => {
      const { driver, whose, inRequest, expectOwn } = tracing(database);
      const connection = inRequest('opener', () => database.connection(driver));
      const commands = ['ping', 'beginTransaction', 'commit', 'rollback', 'reset'].filter((name) => name in connection);
      await expectOwn(async () => [
        await Promise.all(commands.map((name) => calledBack((done) => connection[name](done), whose))),
        await calledBack((done) => connection.changeUser({ user: 'root' }, done), whose),
        await calledBack((done) => connection.query(driver.createQuery('select 1', done, undefined, {})), whose),
      ]);
    });

    it("gives a prepared statement's callbacks and events the values of whoever executes it", async () => {
      const { driver, whose, inRequest, expectOwn } = tracing(database);
      const connection = database.connection(driver);
      const look = (_error, prepared) => [whose(), prepared];
      const [id, statement] = await inRequest('A', () => calledBack((done) => connection.prepare(SEEN, done), look));
      expect([id, statement.query]).to.deep.equal(['A', SEEN]);
      await expectOwn(async () => [
        await calledBack((done) => statement.execute([], done), whose),
        await calledBack((done) => statement.execute([]).on('result', done), whose),
      ]);
    });

    it("gives a cluster's callbacks and statements their caller's values", async () => {
      const { driver, whose, inRequest, expectOwn } = tracing(database);
      const cluster = inRequest('opener', () => clusterOf(database, driver));
      const use = async (_error, connection) => {
        const seen = [whose(), idIn(await seenBy(database, connection))];
        connection.destroy();
        return seen;
      };
      const look = (_error, [{ seen }]) => [whose(), idIn(seen)];
      await expectOwn(async () => [
        await calledBack((done) => cluster.of('*').query(SEEN, done), look),
        await calledBack((done) => cluster.of('one').execute('select 1', done), whose),
        await calledBack((done) => cluster.getConnection(done), use),
      ]);
    });

    it("gives a cluster's own events no values", async () => {
      const { driver, whose, inRequest } = tracing(database);
      const cluster = driver.createPoolCluster({ removeNodeErrorCount: 1, canRetry: false });
      cluster.add('dead', { ...database.settings(), port: new URL(await deadUrl()).port });
      const removed = calledBack((done) => cluster.on('remove', done), whose);
      expect(await inRequest('A', () => calledBack((done) => cluster.getConnection(done), whose))).to.equal('A');
      expect(await removed).to.equal(undefined);
    });

    it('traces the promise API, from its own module and from the getters of the other', async () => {
      const { tracer, driver, whose, inRequest, expectOwn } = tracing(database);
      const promises = tracedMysql(tracer, require(`${library}/promise`), { comment: true });
      const getters = { createConnection: driver.createConnectionPromise, createPool: driver.createPoolPromise };
      const heard = new Set();
      const settings = { ...database.settings(), ...database.parsingWith(() => void heard.add(whose())) };
      for (const { createConnection, createPool } of [promises, getters]) {
        const connection = await inRequest('opener', () => createConnection(settings));
        const pool = inRequest('opener', () => createPool({ ...settings, connectionLimit: 2 }));
        afterTest(() => Promise.all([connection.end(), pool.end()]));
        expect([connection instanceof promises.PromiseConnection, pool instanceof promises.PromisePool]).to.eql([
          true,
          true,
        ]);
        pool.on('acquire', () => heard.add(whose()));
        const seenOn = async (target) => idIn((await target.query(SEEN))[0][0].seen);
        await expectOwn(async () => {
          const lent = await pool.getConnection();
          const seen = await seenOn(lent).finally(() => lent.release());
          return [seen, await seenOn(pool), await seenOn(connection)];
        });
      }
      expect([...heard]).to.deep.equal([undefined]);
    });

    it('lets no ID take part in the filling in of placeholders', async () => {
      const { tracer, driver } = tracing(database);
      const queryFormat = (sql, values) => sql.replace(/[:@$]\w+|\{\w+\}|%[a-z]/g, () => driver.escape(values.name));
      const cases = [
        [{}, 'select ? as ??', ['mine', 'n']],
        [{}, 'select ? as n', [{ toString: () => 'object' }]],
        [{}, 'set ?', [{ sql_select_limit: 5 }]],
        [{ namedPlaceholders: true }, 'select :name as n', { name: 'mine' }],
        [{ queryFormat }, 'select :name as n', { name: 'mine' }],
      ].map(([settings, ...args]) => [database.connection(driver, settings), ...args]);
      async function sent(connection, sql, values) {
        const command = connection.query(sql, values, () => {});
        await once(command, 'end');
        return command.sql;
      }
      const pieces = [
        '?',
        '??',
        ':name',
        '@name',
        '$name',
        '{name}',
        '%s',
        "'",
        '`',
        '-',
        '--',
        ';',
        'set',
        ' set ',
        '/',
      ];
      const ids = fc.array(fc.constantFrom(...pieces), { minLength: 2 }).map((list) => list.join(''));
      const holds = fc.asyncProperty(ids, async (id) => {
        for (const each of cases) {
          const traced = await tracer.run(() => sent(...each), { [ID]: id });
          expect(traced).to.equal(commentFor(idIn(traced)) + (await sent(...each)));
          expect(decodeURIComponent(idIn(traced))).to.equal(id.trim());
        }
      });
      await fc.assert(holds, { seed: 21, numRuns: 60 });
    });
  });
}

describe('tracedMysql', () => {
  const database = mariadb();

  it('takes a namespace of either module', async () => {
    const { tracer, inRequest } = tracing(database);
    for (const module of [namespace, promiseNamespace]) {
      const traced = tracedMysql(tracer, module, { comment: true });
      expect(Object.keys(traced)).to.deep.equal(Object.keys(module));
      expect([traced.default.createPool, traced.escape]).to.have.ordered.members([traced.createPool, module.escape]);
      const made = traced.createPool(database.url());
      const pool = made.promise?.() ?? made;
      afterTest(() => pool.end());
      expect((await inRequest('A', () => pool.query(SEEN)))[0]).to.deep.equal([{ seen: commentFor('A') + SEEN }]);
    }
  });

  it('traces a cluster of the promise API, and what the classes make', async () => {
    const { tracer, driver, expectOwn } = tracing(database);
    const cluster = clusterOf(database, tracedMysql(tracer, promiseNamespace, { comment: true }));
    const connection = new driver.Connection({ config: new driver.ConnectionConfig(database.settings()) });
    afterTest(() => connection.destroy());
    await expectOwn(async () => [
      idIn((await cluster.of('*').query(SEEN))[0][0].seen),
      idIn(await seenBy(database, connection)),
    ]);
  });

  it("fails to connect as the driver does, with the caller in the error's stack", async () => {
    const settings = { ...database.settings(), port: new URL(await deadUrl()).port };
    const traced = tracedMysql(tracing(database).tracer, promiseNamespace);
    const theCaller = (driver) => rejectionOf(driver.createConnection(settings));
    const [error, untraced] = await Promise.all([theCaller(traced), theCaller(promiseNamespace)]);
    expect({ ...error }).to.deep.equal({ ...untraced });
    expect(error.stack).to.include('theCaller');
  });

  it('keeps callers apart on a connection that pipelines', async () => {
    const { driver, whose, expectOwn } = tracing(database);
    const connection = database.connection(driver, { pipelining: 8 });
    await rowsOf(database, connection, 'select 1');
    await expectOwn(() =>
      Promise.all([
        calledBack((done) => connection.execute('select 1', done), whose),
        seenBy(database, connection).then(idIn),
      ]),
    );
  });

  it('leaves a shell of the promise API untraced if it hides what it wraps, and says so once', async () => {
    const { tracer, errors } = tracing(database);
    const shell = {};
    const hiding = { createConnection: async () => shell, createPool: () => shell, createPoolCluster: () => shell };
    const traced = tracedMysql(tracer, { ...promiseNamespace, ...hiding });
    for (const factory of [...Object.keys(hiding), 'createPool']) expect(await traced[factory]()).to.equal(shell);
    const missing = errors.map(({ message }) => /has no (\w+)/.exec(message)[1]);
    expect(missing).to.deep.equal(['connection', 'pool', 'poolCluster']);
  });
});
