import { expect } from 'chai';
import { until } from '../../support/network.js';
import { calledBack, IDS, rowsOf, seenBy, tracing } from './support.js';

/** What belongs to a connection or a pool is in no lifecycle, whichever request opened it. */
export function connectionsContract(database) {
  const [OPENED, ACQUIRED] = database.poolEvents;

  /** Has every other request discard its connection, so that replacements are opened inside requests. */
  const churn = (pool) => (id) =>
    calledBack(
      (done) => database.checkOut(pool, done),
      async (_error, lent) => {
        await rowsOf(database, lent, 'select 1');
        if (IDS.indexOf(id) % 2 === 0) database.discard(lent);
        else lent.release();
      },
    );

  describe('a connection or a pool', () => {
    it("has no values in its events or its type parsers, nor have its replacements'", async () => {
      const heard = new Set();
      const { driver, whose, inRequest, inRequests } = tracing(database);
      const hear = (event) => () => void heard.add(`${event}: ${whose()}`);
      const pool = inRequest('opener', () => database.pool(driver, database.parsingWith(hear('parser'))));
      for (const event of database.poolEvents) pool.on(event, hear(event));
      await inRequests(churn(pool));
      await inRequest('last', () => seenBy(database, pool));
      const expected = [...database.poolEvents, 'parser'].map((event) => `${event}: undefined`);
      await until(() => heard.size >= expected.length);
      expect([...heard]).to.have.members(expected);
    });

    it('gives no ID to the queries with which a listener sets a new connection up', async () => {
      const { driver, whose, inRequests } = tracing(database);
      const [pool, heard, text] = [database.pool(driver), [], `select ${database.seen} as seen`];
      pool.on(OPENED, (connection) =>
        connection.query(text, (_error, result) => heard.push([whose(), database.rowsOf(result)[0].seen])),
      );
      await inRequests(churn(pool));
      expect(heard).to.have.length.above(10);
      expect(heard).to.deep.equal(heard.map(() => [undefined, text]));
    });

    it('lets such a listener work in a lifecycle of its own', async () => {
      const { driver, whose, inRequest } = tracing(database);
      const pool = database.pool(driver);
      let setUp;
      pool.on(OPENED, (connection) => {
        setUp = inRequest('set-up', () => calledBack((done) => connection.query('select 1', done), whose));
      });
      await inRequest('A', () => seenBy(database, pool));
      expect(await setUp).to.equal('set-up');
    });

    it('has no values when it is lost', async () => {
      const { driver, whose, inRequest } = tracing(database);
      const connection = inRequest('opener', () => database.connection(driver));
      const lost = calledBack((done) => connection.on('error', done), whose);
      const [{ id }] = await inRequest('A', () =>
        rowsOf(database, connection, `select ${database.connectionId} as id`),
      );
      await rowsOf(database, database.connection(database.driver), database.kill(id));
      expect(await lost).to.equal(undefined);
    });

    it('keeps nothing of the requests that opened, used and released it', async () => {
      const { driver, tracer } = tracing(database);
      const left = [];
      const request = (task) =>
        tracer.run(() => {
          left.push(new WeakRef(tracer.snapshot()));
          return task();
        });
      const pool = request(() => database.pool(driver, database.timers));
      const connection = request(() => database.connection(driver, database.timers));
      await Promise.all(IDS.map(() => request(() => seenBy(database, pool))));
      await request(() => seenBy(database, connection));
      await request(() => calledBack((done) => pool.query('select nothing', done)));
      await Promise.all(IDS.slice(0, 4).map((id) => request(() => churn(pool)(id))));
      await until(() => {
        globalThis.gc();
        return left.every((values) => values.deref() === undefined);
      }, 5000);
      expect(left).to.have.length(38);
    });

    it('lists and removes listeners as they were given', async () => {
      const { driver, inRequest } = tracing(database);
      const [pool, heard] = [database.pool(driver), []];
      const listener = () => heard.push('removed');
      inRequest('A', () => pool.on(ACQUIRED, listener).once(ACQUIRED, () => heard.push('once')));
      expect(pool.listeners(ACQUIRED)).to.include(listener);
      pool.removeListener(ACQUIRED, listener);
      await seenBy(database, pool);
      expect([heard, pool.listenerCount(ACQUIRED)]).to.deep.equal([['once'], 0]);
    });
  });
}
