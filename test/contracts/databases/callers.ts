import { expect } from 'chai';
import { deadUrl } from '../../support/network.js';
import { calledBack, idIn, rowsOf, seenBy, tracing } from './support.js';

/** What a caller starts has that caller's values, on connections that some request opened. */
export function callersContract(database) {
  const SEEN = `select ${database.seen} as seen`;

  describe("a caller's callbacks", () => {
    for (const kind of ['pool', 'connection']) {
      it(`have its values and span on a ${kind}, with a result or an error`, async () => {
        const { driver, whose, inRequest, expectOwn } = tracing(database, {});
        const target = inRequest('opener', () => database[kind](driver));
        await expectOwn(async () => [
          await calledBack((done) => target.query('select 1', done), whose),
          await calledBack((done) => target.query(`select ${database.placeholder}`, ['x'], done), whose),
          await calledBack((done) => target.query({ [database.textKey]: 'select 1' }, done), whose),
          await calledBack((done) => target.query('select nothing', done), whose),
        ]);
      });

      it(`make their own queries in its name on a ${kind}, as do its promises`, async () => {
        const { driver, inRequest, expectOwn } = tracing(database);
        const target = inRequest('opener', () => database[kind](driver));
        const nested = (done) => target.query('select 1', () => target.query(SEEN, done));
        await expectOwn(async () => [
          idIn(await seenBy(database, target)),
          await calledBack(nested, (_error, result) => idIn(database.rowsOf(result)[0].seen)),
        ]);
      });

      it(`have none on a ${kind} if the caller had none, in the midst of requests`, async () => {
        const { driver, whose, inRequest, inRequests } = tracing(database);
        const target = inRequest('opener', () => database[kind](driver));
        const look = (_error, result) => [whose(), database.rowsOf(result)[0].seen];
        const busy = inRequests(() => calledBack((done) => target.query('select 1', done)));
        expect(await calledBack((done) => target.query(SEEN, done), look)).to.deep.equal([undefined, SEEN]);
        await busy;
      });

      it(`have its values when a ${kind} cannot connect`, async () => {
        const { driver, whose, expectOwn } = tracing(database);
        const port = Number(new URL(await deadUrl()).port);
        const pool = database.pool(driver, { port });
        const start = (done) =>
          kind === 'pool' ? pool.query('select 1', done) : database.connection(driver, { port }, done);
        await expectOwn(() => calledBack(start, (error) => error.code === 'ECONNREFUSED' && whose()));
      });

      it(`have its values when it ends a ${kind}`, async () => {
        const { driver, whose, inRequest } = tracing(database);
        const target = database[kind](driver);
        await inRequest('opener', () => seenBy(database, target));
        expect(await inRequest('A', () => calledBack((done) => target.end(done), whose))).to.equal('A');
      });
    }

    it('have its values when it connects', async () => {
      const { driver, whose, inRequest } = tracing(database);
      const connect = (done) => database.connection(driver, {}, done);
      expect(await inRequest('A', () => calledBack(connect, whose))).to.equal('A');
    });

    for (const [freed, free] of Object.entries({ released: (lent) => lent.release(), discarded: database.discard })) {
      it(`have its values at a checkout that waited for another request's connection to be ${freed}`, async () => {
        const { driver, whose, expectOwn } = tracing(database);
        const pool = database.pool(driver);
        const use = async (_error, lent) => {
          const seen = [whose(), idIn(await seenBy(database, lent))];
          free(lent);
          return seen;
        };
        await expectOwn(() => calledBack((done) => database.checkOut(pool, done), use));
      });
    }

    it('have its values when the server drops the connection under its query', async () => {
      const { driver, whose, inRequest } = tracing(database);
      const pool = database.pool(driver);
      const [{ id }] = await inRequest('opener', () => rowsOf(database, pool, `select ${database.connectionId} as id`));
      const look = (error) => [error instanceof Error, whose()];
      const dropped = inRequest('A', () => calledBack((done) => pool.query(database.sleep, done), look));
      await rowsOf(database, database.connection(database.driver), database.kill(id));
      expect(await dropped).to.deep.equal([true, 'A']);
    });

    it('are in the very lifecycle, and begin none', async () => {
      const { driver, tracer, events, inRequest } = tracing(database);
      const pool = database.pool(driver);
      const userId = await inRequest('A', async () => {
        await calledBack(
          (done) => pool.query('select 1', done),
          () => tracer.set('userId', 7),
        );
        return tracer.snapshot().userId;
      });
      expect([userId, events]).to.deep.equal([7, ['+A', '-A']]);
    });
  });
}
