import { expect } from 'chai';
import { w3c } from 'throughline/spans';
import { recordingServer } from '../../support/network.js';
import { withSpans } from '../../support/spans.js';
import { ID, observed } from '../../support/tracing.js';

/** For a call that passes two integrations. `create(tracer, upperOptions, lowerOptions)` gives `get(url)`. */
export function layersContract(name, create) {
  describe(`client contract, two integrations: ${name}`, () => {
    let tracing;
    let ours;
    let theirs;
    const inSpan = (task) => tracing.tracer.run(() => tracing.spans.span('parent', task), { [ID]: 'A' });

    beforeEach(async () => {
      tracing = withSpans();
      [ours, theirs] = [await recordingServer(), await recordingServer()];
    });

    it('sends one set of headers, and makes one span for each call', async () => {
      const get = create(tracing.tracer, {}, {});
      await inSpan(async () => {
        await get(ours.redirectTo(ours.url));
        await get(ours.url);
      });
      const [first, second] = tracing.reported.map(({ context }) => context.spanId);
      expect(tracing.shape()).to.deep.equal(['parent>GET', 'parent>GET', '>parent']);
      expect(ours.seen()).to.deep.equal(['A', 'A', 'A']);
      expect(ours.requests.map(({ headers }) => w3c.read(headers).spanId)).to.deep.equal([first, first, second]);
    });

    it('holds the hosts of the lower also without spans', async () => {
      const { tracer } = observed();
      const get = create(tracer, {}, { hosts: [ours.host] });
      await tracer.run(() => get(ours.redirectTo(theirs.url)), { [ID]: 'A' });
      expect([ours.seen(), theirs.seen()]).to.deep.equal([['A'], [undefined]]);
    });

    for (const limited of ['upper', 'lower', 'upper, within the lower', 'lower, within the upper']) {
      it(`holds the hosts of the ${limited}`, async () => {
        const options = [{ hosts: [ours.host] }, limited.includes('within') ? { hosts: [ours.host, theirs.host] } : {}];
        const get = create(tracing.tracer, ...(limited.startsWith('upper') ? options : options.reverse()));
        await inSpan(async () => {
          await get(theirs.url);
          await get(ours.redirectTo(theirs.redirectTo(ours.url)));
        });
        expect([ours.seen(), [...theirs.seen(), ...theirs.seen('traceparent')]]).to.deep.equal([
          ['A', 'A'],
          Array(4).fill(undefined),
        ]);
        expect(tracing.shape()).to.deep.equal(['parent>GET', 'parent>GET', '>parent']);
      });
    }
  });
}
