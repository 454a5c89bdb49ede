import { expect } from 'chai';
import fc from 'fast-check';
import { Tracer } from 'throughline';
import { ID } from '../../support/tracing.js';
import { calledBack, commentFor, idIn, rowsOf, seenBy, tracing } from './support.js';

const USUAL_IDS = [
  '0b9c2e5e-6f0a-4a53-9f0e-7d1c1b1f8a11',
  'Root=1-67891233-abcdef012345678912345678;Parent=53995c3f42cd8ad8;Sampled=1',
  'ab+/cd_EF-12==',
  '105445aa7843bc8bf206b12000100000/1;o=1',
  '|4bf92f35.1.',
];
const SQL_PIECES = ['*/', '/*', '/*!', '/*M!', '/*+', '--', '-- ', '#', ';', '?', '??', ':name', '$1', '$$', '@a', "'"];
const MORE_PIECES = ['`', '%', '%s', '%2A', '*', '/', '!', '+', '=', ' ', '(', ' select 42 as n ', 'set', 'limit', 'a'];
const NAME_PIECES = ['!', 'M!', '+', '*', '#', '$1', '%', "'", '`', '--', '&', '|', 'set', 'id'];

const textOf = (pieces) => fc.array(fc.constantFrom(...pieces), { minLength: 1 }).map((list) => list.join('').trim());

export function commentsContract(database) {
  const SEEN = `select ${database.seen} as seen`;
  const seenIn = (tracer, driver, seed) => tracer.run(() => seenBy(database, database.pool(driver)), seed);

  describe('the comment', () => {
    it('is off unless asked for', async () => {
      const { tracer, driver } = tracing(database, {});
      expect(await seenIn(tracer, driver)).to.equal(SEEN);
    });

    it('has the traces, and neither fields nor spans', async () => {
      const { driver, inRequest } = tracing(database);
      expect(await inRequest('A', () => seenBy(database, database.pool(driver)))).to.equal(commentFor('A') + SEEN);
    });

    it('leaves the usual IDs as they are', async () => {
      const { driver, inRequest } = tracing(database);
      const pool = database.pool(driver);
      for (const id of USUAL_IDS) expect(idIn(await inRequest(id, () => seenBy(database, pool)))).to.equal(id);
    });

    it('gives the server any name and ID intact, and never changes what the statement does', async () => {
      const names = textOf(NAME_PIECES);
      const ids = textOf([...SQL_PIECES, ...MORE_PIECES]).filter((id) => id !== '');
      const text = `select ${database.placeholder} as n, ${database.seen} as seen`;
      const examples = [[ID, ['*/ select 42 as n --']]];
      const holds = fc.asyncProperty(names, fc.array(ids, { minLength: 20, maxLength: 20 }), async (name, values) => {
        const tracer = Tracer.create(name);
        const connection = database.connection(database.trace(tracer, database.driver, { comment: true }));
        for (const id of values) {
          const rows = await tracer.run(() => rowsOf(database, connection, text, ['mine']), { [name]: id });
          const [, sentName, sentId] = /^\/\* ([^ =*]+)=([^ *]+) \*\/ select /.exec(rows[0].seen);
          expect([sentName, sentId].map(decodeURIComponent)).to.deep.equal([name, id]);
          expect(rows.map(({ n }) => n)).to.deep.equal(['mine']);
        }
      });
      await fc.assert(holds, { seed: 21, numRuns: 15, examples });
    });

    it('is there once if a tracer traces a driver twice, whichever time it was asked for', async () => {
      for (const [first, second] of [
        [true, true],
        [true, false],
        [false, true],
      ]) {
        const { tracer, driver } = tracing(database, { comment: first });
        const twice = database.trace(tracer, driver, { comment: second });
        expect(await seenIn(tracer, twice, { [ID]: 'A' })).to.equal(commentFor('A') + SEEN);
        expect(await seenIn(tracer, driver, { [ID]: 'A' })).to.equal(first ? commentFor('A') + SEEN : SEEN);
      }
    });

    it("has two tracers' traces, and callbacks have both their values", async () => {
      const { driver, whose, inRequests } = tracing(database);
      const other = Tracer.builder().trace('Job').trace('Step').build();
      const pool = database.pool(database.trace(other, driver, { comment: true }));
      const look = (_error, result) => [whose(), other.get('Job').peek(), database.rowsOf(result)[0].seen];
      await inRequests(async (id) => {
        const seen = await other.run(() => calledBack((done) => pool.query(SEEN, done), look), { Job: id, Step: '1' });
        expect(seen).to.deep.equal([id, id, `/* ${ID}=${id} Job=${id} Step=1 */ ${SEEN}`]);
      });
    });
  });
}
