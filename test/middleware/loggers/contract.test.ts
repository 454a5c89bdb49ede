import { expect } from 'chai';
import { Tracer } from 'throughline';
import { fieldsOf, loggers } from '../../support/loggers.js';
import { until } from '../../support/network.js';
import { ID, observed, withFields } from '../../support/tracing.js';

for (const [name, create] of Object.entries(loggers)) {
  describe(`logger contract: ${name}`, () => {
    async function written(tracer, options, count, write) {
      const { log, lines } = create(tracer, options);
      write(log);
      await until(() => lines.length === count);
      return lines.map(fieldsOf);
    }

    it('adds every trace, under its name unless keys renames it', async () => {
      const tracer = Tracer.create('A', 'B');
      const lines = await written(tracer, { keys: { B: 'b' } }, 1, (log) =>
        tracer.run(() => log('m'), { A: '1', B: '2' }),
      );
      expect(lines).to.deep.equal([{ message: 'm', A: '1', b: '2' }]);
    });

    it("keeps one line's fields from the next, and adds nothing outside a lifecycle", async () => {
      const { tracer, errors } = observed();
      const lines = await written(tracer, {}, 4, (log) => {
        tracer.run(() => [log('1', { secret: 's' }), log('2')], { [ID]: 'A' });
        log('3', { secret: 's' });
        log('4');
      });
      expect([lines[1], lines[3], errors]).to.deep.equal([{ message: '2', [ID]: 'A' }, { message: '4' }, []]);
    });

    it('reads the values at the log call, however far the transport lags', async () => {
      const { tracer } = observed();
      const values = Array.from({ length: 200 }, (_, index) => (index % 7 === 6 ? undefined : `v${index}`));
      const lines = await written(tracer, {}, values.length, (log) => {
        for (const value of values) value ? tracer.run(() => log('m'), { [ID]: value }) : log('m');
      });
      expect(lines.map((line) => line[ID])).to.deep.equal(values);
    });

    it('adds the fields that are set at the log call, local ones too, in their own type', async () => {
      const { tracer } = observed(withFields);
      const work = (log) => {
        log('1');
        tracer.set('userId', 7);
        tracer.set('experiment', false);
        log('2');
        tracer.set('userId', undefined);
        tracer.set('tenant', 'a\n"b');
        log('3');
      };
      const seed = { [ID]: 'A' };
      expect(
        await written(tracer, { keys: { userId: 'user' } }, 3, (log) => tracer.run(() => work(log), seed)),
      ).to.deep.equal([
        { message: '1', ...seed },
        { message: '2', ...seed, user: 7, experiment: false },
        { message: '3', ...seed, tenant: 'a\n"b', experiment: false },
      ]);
    });

    it("lets the line's own field win", async () => {
      const { tracer } = observed();
      const [line] = await written(tracer, {}, 1, (log) => tracer.run(() => log('m', { [ID]: 'mine' })));
      expect(line[ID]).to.equal('mine');
    });

    it('logs the outer values of a stacked tracer on request, up to 16', async () => {
      const tracer = Tracer.builder().trace('id').stacked(true).build();
      const nest = (log, depth) => {
        using _ = tracer.start({ id: depth });
        log('m');
        if (depth < 20) nest(log, depth + 1);
      };
      const lines = await written(tracer, { outer: true }, 20, (log) => nest(log, 1));
      expect(lines[0]).to.deep.equal({ message: 'm', id: '1' });
      expect(lines[2]).to.deep.equal({ message: 'm', id: '3', id_outer: ['1', '2'] });
      expect([lines[19].id_outer.length, lines[19].id_outer.at(-1)]).to.deep.equal([16, '19']);
      expect((await written(tracer, {}, 2, (log) => nest(log, 19)))[1]).to.deep.equal({ message: 'm', id: '20' });
    });

    it('refuses bad keys at set-up', () => {
      const tracer = Tracer.create('A', 'B');
      expect(() => create(tracer, { keys: { C: 'c' } })).to.throw(TypeError, "unknown option 'C'");
      expect(() => create(tracer, { keys: { A: 'B' } })).to.throw(TypeError, "logged as 'B'");
    });
  });
}
