import { expect } from 'chai';
import { ContextError } from 'throughline';
import { send, until } from '../../support/network.js';
import { ID, observed, poolOfOne } from '../../support/tracing.js';

export function contextCheckContract(server) {
  if (!server.seesResponseBegin) return;

  describe(`server contract, checkContext: ${server.name}`, () => {
    const as = (value) => ({ headers: { [ID]: value } });

    /** A and B share a pool of one, so B's callback is called by A. */
    async function throughPool(wrap, options = { checkContext: true }) {
      const { tracer, errors, events } = observed();
      const pool = poolOfOne();
      let arrived = 0;
      function answerIn(respond) {
        arrived++;
        const task = async function callbackToBlame(release) {
          await until(() => arrived === 2);
          respond();
          release();
        };
        pool(wrap(tracer, task));
      }
      const target = await server.start({ tracer, options, answerIn });
      const first = send(target, as('A'));
      await until(() => events.length > 0);
      const responses = await Promise.all([first, send(target, as('B'))]);
      expect(responses.map(({ text }) => text)).to.deep.equal(['ok', 'ok']);
      return errors;
    }

    it('reports a crossed context, with both IDs, the cure and the callback', async () => {
      const [error, ...more] = await throughPool((_tracer, task) => task);
      expect([error instanceof ContextError, more]).to.deep.equal([true, []]);
      expect(error).to.deep.include({ kind: 'crossed', expected: { [ID]: 'B' }, found: { [ID]: 'A' } });
      expect(error.message).to.match(/crossed.*X-Trace-ID B.*X-Trace-ID A.*tracer\.preserve/);
      expect(error.stack).to.include('callbackToBlame');
    });

    it('is silent once the cure is applied, and when it is off', async () => {
      expect(await throughPool((tracer, task) => tracer.preserve(task))).to.deep.equal([]);
      expect(await throughPool((tracer, task) => tracer.bind(task))).to.deep.equal([]);
      expect(await throughPool((_tracer, task) => task, {})).to.deep.equal([]);
    });

    it('reports a lost context, ten times at most for one place', async () => {
      const { tracer, errors } = observed();
      const answerIn = (respond) => void tracer.detach(() => respond());
      const target = await server.start({ tracer, options: { checkContext: true }, answerIn });
      for (let count = 0; count < 12; count++) await send(target, as('A'));
      expect(errors.map(({ kind, found }) => [kind, found])).to.deep.equal(Array(10).fill(['lost', undefined]));
      expect(errors[9].message).to.include('No more reports');
    });
  });
}
