import { expect } from 'chai';
import { rejectionOf } from '../../support/tracing.js';
import { calledBack, commentFor, idIn, rowsOf, seenBy, tracing } from './support.js';

const STATEMENTS = [
  'select 1',
  'select 1; select 2 as two',
  'select 1;',
  '',
  ' \n',
  ';',
  '-- only this',
  '/* only this */',
  '/* mine */ select 1',
  '/*+ SeqScan(t) */ select 1',
  '/*+ SeqScan(t) */ select nothing',
  '/*+ a /* nested */ hint */ select 1',
  'select /*+ SeqScan(t) */ nothing',
  '/*! select 1 */',
  '/*+ never closed',
  "select '/*+ text */' as text",
  '(select 1)',
  'select nothing',
  'select 1,\nfrom from',
  "select 'Zoë 🙂', nothing",
  'begin',
  'rollback',
];

/** An outcome as text. What counts the comment is left out: pg's `length` of a message, and its part in mysql2's `sql`. */
const comparable = (outcome) =>
  JSON.stringify(outcome, (key, value) => {
    if (value instanceof Error) return { ...value, class: value.constructor.name, message: value.message };
    if (key === 'sql') return value?.replace(commentFor('A'), '');
    return key.startsWith('_') || key === 'length' ? undefined : value;
  });

export function differentialContract(database) {
  const { textKey } = database;

  /** Does the same in a request with the traced driver and with the driver itself. */
  async function expectSame(task) {
    const { driver, inRequest, errors } = tracing(database);
    const outcomes = [];
    for (const each of [driver, database.driver]) outcomes.push(comparable(await inRequest('A', () => task(each))));
    expect(JSON.parse(outcomes[0])).to.deep.equal(JSON.parse(outcomes[1]));
    expect(errors).to.deep.equal([]);
  }

  describe('a traced driver, held against the driver itself', () => {
    for (const kind of ['pool', 'connection']) {
      it(`gives a ${kind}'s callbacks and promises the same results and errors`, async () => {
        await expectSame(async (driver) => {
          const [target, outcomes] = [database[kind](driver), {}];
          for (const text of STATEMENTS) {
            outcomes[text] = [
              await calledBack((done) => target.query(text, done)),
              await rowsOf(database, target, { [textKey]: text }).catch((error) => error),
            ];
          }
          return outcomes;
        });
      });

      it(`has a ${kind} of the same class and members, which returns the same`, async () => {
        await expectSame(async (driver) => {
          const target = database[kind](driver);
          const classes = [driver, database.driver].map((each) => each[database.classes[kind]]);
          let returned;
          await calledBack((done) => {
            returned = target.query('select 1', done);
          });
          return {
            isInstance: classes.map((each) => target instanceof each),
            names: [target.constructor.name, classes[0].name, returned?.constructor.name],
            keys: [Object.keys(target), Object.keys(returned ?? {})],
          };
        });
      });

      it(`has the same stack in a ${kind}'s rejection`, async () => {
        await expectSame(async function theCaller(driver) {
          try {
            return await database.promised(database[kind](driver)).query('select nothing');
          } catch (error) {
            // Below the caller, the two runs differ in Node's own frames.
            return error.stack.replace(/(?<=theCaller).*/s, '');
          }
        });
      });
    }

    it('refuses what is no query in the same words', async () => {
      await expectSame(async (driver) => {
        const outcomes = [];
        for (const given of [null, undefined]) {
          outcomes.push(await rejectionOf(rowsOf(database, database.connection(driver), given)));
        }
        return outcomes;
      });
    });

    it("leaves the caller's config as it is: frozen, shared by all requests, or with getters", async () => {
      const { driver, expectOwn } = tracing(database);
      const pool = database.pool(driver);
      const text = `select ${database.placeholder} as n, ${database.seen} as seen`;
      class Tagged {
        #values = ['mine'];
        get values() {
          return this.#values;
        }
        get [textKey]() {
          return text;
        }
      }
      const plain = () => ({ [textKey]: text, values: ['mine'] });
      const configs = [plain(), Object.freeze(plain()), new Tagged()];
      const ask = async (config) => {
        const [{ n, seen }] = await rowsOf(database, pool, config);
        return n === 'mine' && idIn(seen);
      };
      await expectOwn(() => Promise.all(configs.map(ask)));
      expect(configs.map((config) => ({ ...config }))).to.deep.equal([plain(), plain(), {}]);
    });

    it("has the driver's other members, and leaves the driver untraced", async () => {
      const state = () =>
        [database.driver, ...Object.values(database.classes).map((name) => database.driver[name].prototype)].map(
          (object) => Object.values(Object.getOwnPropertyDescriptors(object)).map(({ value, get }) => value ?? get),
        );
      const before = state();
      const { driver, inRequest } = tracing(database);
      await inRequest('A', () => seenBy(database, database.pool(driver)));
      for (const [index, members] of state().entries()) expect(members).to.have.ordered.members(before[index]);
      expect(await inRequest('A', () => seenBy(database, database.pool(database.driver)))).to.match(/^select/);

      expect(Reflect.ownKeys(driver)).to.deep.equal(Reflect.ownKeys(database.driver));
      const replaced = Object.keys(driver).filter((key) => driver[key] !== database.driver[key]);
      for (const key of replaced) expect(key).to.match(/^(Client|Connection|Pool|PoolCluster|connect|create\w+)$/);
    });

    it('refuses a wrong tracer, driver or option at set-up', () => {
      const { tracer } = tracing(database);
      const { trace, driver } = database;
      expect(() => trace(driver, tracer)).to.throw(TypeError, 'the first argument must be a Tracer');
      for (const wrong of [undefined, {}, database.pool(driver)]) {
        expect(() => trace(tracer, wrong)).to.throw(TypeError, `${trace.name}: the second argument must be`);
      }
      expect(() => trace(tracer, driver, { comments: true })).to.throw(TypeError, "unknown option 'comments'");
      expect(() => trace(tracer, driver, { comment: 'yes' })).to.throw(TypeError, 'comment must be true or false');
    });
  });
}
