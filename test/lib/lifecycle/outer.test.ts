import { expect } from 'chai';
import { pinoMixin } from 'throughline/pino';
import { ID, observed } from '../../support/tracing.js';

describe('the outer values of a lifecycle', () => {
  const { tracer } = observed((builder) => builder.stacked());
  const mixin = pinoMixin(tracer, { outer: true });
  const outer = () => mixin({})[`${ID}_outer`];
  const within = ([first, ...rest], task) => (first ? tracer.run(() => within(rest, task), { [ID]: first }) : task());

  it('go along with a preserved task, wherever it runs', () => {
    const preserved = within('ABC', () => tracer.preserve(outer));
    expect([preserved(), within('XY', preserved)]).to.deep.equal(Array(2).fill(['A', 'B']));
  });

  it('are the nearest sixteen', () => {
    expect(within('ABCDEFGHIJKLMNOPQRS', outer).join('')).to.equal('CDEFGHIJKLMNOPQR');
  });

  it('are not kept by a tracer that does not stack', () => {
    const { tracer: flat } = observed();
    expect(flat.run(() => flat.run(() => pinoMixin(flat, { outer: true })({})))).to.have.all.keys(ID);
  });
});
