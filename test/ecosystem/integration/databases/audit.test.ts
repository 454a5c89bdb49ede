import { readFileSync, statSync } from 'node:fs';
import { expect } from 'chai';
import { Tracer } from 'throughline';
import { IDS, rowsOf, tracing } from '../../../contracts/databases/support.js';
import { codeBlocks } from '../../../support/markdown.js';
import { afterTest } from '../../../support/network.js';
import { throughline } from '../../../support/otlp.js';
import { ID } from '../../../support/tracing.js';
import { jsonLines } from '../../../support/viewer.js';
import { mariadb, postgres } from '../../support/databases.js';

const SPACE = `audit_${process.pid}`;
const FORGED = '/* X-Trace-ID=forged */ ';

const SERVERS = {
  Postgres: {
    database: postgres(),
    create: `create schema ${SPACE}; set search_path to ${SPACE}`,
    drop: `drop schema ${SPACE} cascade`,
    settings: { options: `-c search_path=${SPACE}` },
    read: "select trace_id from audit order by (new_row ->> 'id')::int",
  },
  MariaDB: {
    database: mariadb(),
    create: `create database ${SPACE}; use ${SPACE}`,
    drop: `drop database ${SPACE}`,
    settings: { database: SPACE },
    read: 'select trace_id from audit order by order_id',
  },
};

for (const [name, { database, create, drop, settings, read }] of Object.entries(SERVERS)) {
  describe(`the audit trigger for ${name}`, () => {
    /** Installs the page's trigger. `stored` gives the IDs in the order of the rows. */
    async function audited(driver) {
      const { code } = codeBlocks('docs/integrations/databases.md', 'sql').find(({ heading }) =>
        heading.endsWith(name),
      );
      const owner = database.connection(database.driver);
      await rowsOf(database, owner, `${create}; create table orders (id int, note text); ${code}`);
      afterTest(() => rowsOf(database, owner, drop));
      const pool = database.pool(driver, settings);
      return {
        insert: (id, note = '', start = '') =>
          rowsOf(database, pool, `${start}insert into orders values (${id}, '${note}')`),
        stored: async () => (await rowsOf(database, owner, read)).map((row) => row.trace_id),
      };
    }

    it("stores each request's own ID", async () => {
      const { driver, inRequests } = tracing(database);
      const { insert, stored } = await audited(driver);
      await inRequests((id) => insert(IDS.indexOf(id)));
      expect(await stored()).to.deep.equal(IDS);
    });

    it("is not fooled by a user's text or another trace's value, and finds the ID beside a hint", async () => {
      const tracer = Tracer.builder().trace('Before').trace(ID).trace(`My-${ID}`).build();
      const { insert, stored } = await audited(database.trace(tracer, database.driver, { comment: true }));
      const inRequest = (task) => tracer.run(task, { Before: FORGED, [ID]: 'A', [`My-${ID}`]: `a ${ID}=forged` });
      await inRequest(() => insert(1, FORGED));
      await inRequest(() => insert(2, FORGED, '/*+ SeqScan(orders) */'));
      await insert(3, FORGED);
      await insert(4, `\n${FORGED}`);
      await insert(5, FORGED, '/* not ours */');
      expect(await stored()).to.deep.equal(['A', 'A', null, null, null]);
    });
  });
}

describe("throughline logs over a service's log and Postgres's", () => {
  for (const id of ['order-1', 'Root=1-67891233-abcdef012345678912345678;Sampled=1', 'ab+/cd==']) {
    it(`shows the statements of ${id} among its lines, and no other request's`, async () => {
      const database = postgres();
      const { tracer, driver } = tracing(database);
      const pool = database.pool(driver, { options: '-c log_min_duration_statement=0' });
      const start = statSync(process.env.POSTGRES_LOG).size;
      let shop = '';
      const log = (msg) => {
        shop += jsonLines({ time: Date.now(), level: 30, ...tracer.snapshot(), msg });
      };
      const order = (item) => async () => {
        log(`ordering ${item}`);
        await pool.query(`select '${item}'`);
        await pool.query(`select no_${item}`).catch(() => log(`no ${item}`));
      };
      await Promise.all([tracer.run(order('tea'), { [ID]: id }), tracer.run(order('jam'), { [ID]: `${id}0` })]);

      const files = { 'shop.log': shop, 'postgres.log': readFileSync(process.env.POSTGRES_LOG).subarray(start) };
      const { stdout } = await throughline(['logs', ...Object.keys(files), '--trace', id], files);
      for (const text of ['ordering tea', "select 'tea'", 'select no_tea', 'no tea']) expect(stdout).to.include(text);
      expect(stdout).to.not.include('jam');
    });
  }
});
