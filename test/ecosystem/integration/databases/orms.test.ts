import net from 'node:net';
import { expect } from 'chai';
import { IDS, idIn, tracing } from '../../../contracts/databases/support.js';
import { afterTest, listen } from '../../../support/network.js';
import { mariadb, postgres, require } from '../../support/databases.js';
import { runExample } from '../../support/examples.js';

const SERVERS = { onPostgres: postgres(), onMysql: mariadb() };
const TRANSACTION_STEP = /(\/\* \S+ \*\/ )?(begin|start transaction|commit)\b/gi;

/** The first row of what an ORM hands on from either driver. */
const firstRow = (result) => (result.rows ?? result).flat()[0];

/** How each ORM runs a statement and a transaction, and ends. */
const ORMS = {
  knex: {
    query: (db, text) => db.raw(text),
    transaction: (db, task) => db.transaction(task),
    end: (db) => db.destroy(),
  },
  Sequelize: {
    query: (db, text) => (db.sequelize ?? db).query(text, { transaction: db.sequelize && db }),
    transaction: (db, task) => db.transaction(task),
    end: (db) => db.close(),
  },
  TypeORM: {
    query: (db, text) => db.query(text),
    transaction: (db, task) => db.transaction(task),
    end: (db) => db.destroy(),
  },
  Drizzle: {
    query: (db, text) => db.execute(text),
    transaction: (db, task) => db.transaction(task),
    end: (db) => db.$client.end(),
  },
  Kysely: {
    query: (db, text) => require('kysely').sql.raw(text).execute(db),
    transaction: (db, task) => db.transaction().execute(task),
    end: (db) => db.destroy(),
  },
};

/** Stands before the server, and keeps what it was sent on each connection. */
async function relayTo(database) {
  const sent = [];
  const { host } = await listen(
    net.createServer({ noDelay: true }, (client) => {
      const index = sent.push('') - 1;
      const server = net.connect({ ...database.settings(), noDelay: true });
      client.on('data', (bytes) => {
        sent[index] += bytes.toString('latin1');
      });
      client.on('error', () => server.destroy()).on('close', () => server.destroy());
      client.pipe(server).on('error', () => client.destroy());
      server.pipe(client);
    }),
  );
  return { sent, url: Object.assign(new URL(database.url()), { host }).href };
}

/** Runs the page's recipe. `logged` has each statement that the hook heard of, with the ID of that moment. */
async function openRecipe(heading, opener, url, { tracer, whose }) {
  const logged = [];
  const audit = { write: ({ sql }) => logged.push({ sql, id: whose() }) };
  const modules = new Proxy({}, { get: (_modules, name) => require(name) });
  const db = await runExample('docs/integrations/databases.md', heading, { modules, tracer, audit })[opener](url, 2);
  afterTest(() => ORMS[heading].end(db));
  return { db, logged };
}

/** Has each request query, and then query twice in a transaction. The server must see that request's ID. */
function expectOwnIds({ query, transaction }, db, database, { expectOwn }) {
  return expectOwn(async (id) => {
    const seenOn = async (target) =>
      idIn(firstRow(await query(target, `select '${id}', ${database.seen} as seen`)).seen);
    return [await seenOn(db), await transaction(db, async (inner) => [await seenOn(inner), await seenOn(inner)])];
  });
}

for (const [opener, database] of Object.entries(SERVERS)) {
  describe(`the recipes for ORMs, ${opener}`, () => {
    for (const [heading, orm] of Object.entries(ORMS)) {
      it(`${heading}: gives the server and the logging hook each request's own ID`, async () => {
        const [traced, { sent, url }] = [tracing(database), await relayTo(database)];
        const { db, logged } = await openRecipe(heading, opener, url, traced);
        await expectOwnIds(orm, db, database, traced);

        const steps = [...sent.join().matchAll(TRANSACTION_STEP)].map(([step]) => idIn(step));
        expect(steps).to.have.members([...IDS, ...IDS]);
        expect(sent.filter((text) => text.includes(' as seen'))).to.have.length(2);
        for (const id of IDS) {
          const own = logged.filter(({ sql }) => sql.includes(`'${id}'`));
          expect(own.map((entry) => entry.id)).to.deep.equal([id, id, id]);
        }
      });
    }

    it('knex: takes a traced pool as its connectionPool', async () => {
      const traced = tracing(database);
      const client = opener === 'onPostgres' ? 'pg' : 'mysql2';
      const db = require('knex')({ client, connectionPool: database.pool(traced.driver) });
      await expectOwnIds(ORMS.knex, db, database, traced);
    });

    it("Sequelize: comments a model's insert on Postgres alone, since it prepares it on MySQL", async () => {
      const [traced, { sent, url }] = [tracing(database), await relayTo(database)];
      const { db } = await openRecipe('Sequelize', opener, url, traced);
      const Order = db.define(`order_${process.pid}`, {});
      await Order.sync();
      await traced.inRequest('A', () => Order.create({})).finally(() => Order.drop());
      expect(sent.join()).to.include('INSERT INTO');
      expect(sent.join().includes('=A */ INSERT INTO')).to.equal(opener === 'onPostgres');
    });
  });
}
