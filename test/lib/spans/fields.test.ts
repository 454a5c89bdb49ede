import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import { treeReporter } from 'throughline/spans';
import { send, until } from '../../support/network.js';
import { serverNamed } from '../../support/servers.js';
import { withSpans } from '../../support/spans.js';
import { ID, withFields } from '../../support/tracing.js';

describe('fields on spans', () => {
  it("are on a request's root as they are at its end, in trees too, and on no child", async () => {
    const trees = [];
    const { tracer, spans, named } = withSpans({ reporters: [treeReporter((tree) => trees.push(tree))] }, withFields);
    const handle = () =>
      spans.span('child', async () => {
        await nextTurn();
        tracer.set('userId', 7);
        tracer.set('experiment', undefined);
        return 'ok';
      });
    const headers = { 'X-Tenant-ID': 'acme', baggage: 'experiment=b,other=1' };
    await send(await serverNamed('Koa 3').start({ tracer, handle }), { headers });
    await until(() => trees.length === 1);
    expect(trees[0].attributes).to.include({ userId: 7, tenant: 'acme' }).and.not.have.any.keys('experiment', 'other');
    expect([named('child').attributes, trees[0].children[0].attributes]).to.deep.equal([{}, {}]);
  });

  it("yield to the span's own attribute, and do not change a span that has ended", () => {
    const { tracer, spans, reported } = withSpans({}, withFields);
    function job() {
      tracer.set('userId', 'field');
      spans.span('a', { attributes: { userId: 'own' } }, () => {});
      tracer.set('tenant', 'late');
    }
    tracer.run(job, { [ID]: 'A' });
    expect(reported[0].attributes).to.deep.equal({ [ID]: 'A', userId: 'own' });
  });

  it('are those of the copy after preserve, and never reach the original root from there', () => {
    const { tracer, spans, named } = withSpans({}, withFields);
    const setIn = (name, options) => () => spans.span(name, options, () => tracer.set('tenant', name));
    function job() {
      tracer.set('userId', 'before');
      const tasks = [tracer.preserve(setIn('outside', {}))];
      spans.span('root', () => {
        tasks.push(tracer.preserve(setIn('child', {})), tracer.preserve(setIn('anew', { parent: null })));
        tracer.set('userId', 'after');
        for (const task of tasks) task();
      });
    }
    tracer.run(job, { [ID]: 'A' });
    expect(['outside', 'child', 'anew', 'root'].map((name) => named(name).attributes)).to.deep.equal([
      { [ID]: 'A', userId: 'before', tenant: 'outside' },
      {},
      { [ID]: 'A', userId: 'before', tenant: 'anew' },
      { [ID]: 'A', userId: 'after' },
    ]);
  });

  it('are on the span that takes the place of a skipped root', () => {
    const { tracer, spans, reported } = withSpans({ exclude: ['skipped'] }, withFields);
    tracer.run(() => spans.span('skipped', () => spans.span('a', () => tracer.set('userId', true))), { [ID]: 'A' });
    expect(reported.map(({ attributes }) => attributes)).to.deep.equal([{ [ID]: 'A', userId: true }]);
  });
});
