import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { spanTraceId } from 'throughline/spans';
import { send, until } from '../../support/network.js';
import { collector, TRACE, TRACEPARENT, withSpans } from '../../support/spans.js';
import { ID, observed, thrower, UUID, withFields } from '../../support/tracing.js';

export function fieldsContract(server) {
  describe(`server contract, fields and seeds: ${server.name}`, () => {
    async function setUp(options = {}, tracing = observed(withFields)) {
      const { tracer } = tracing;
      const target = await server.start({ tracer, options, handle: () => JSON.stringify(tracer.snapshot()) });
      const snapshotFor = async (headers) => JSON.parse((await send(target, { headers })).text);
      return { ...tracing, target, snapshotFor };
    }
    const sent = { [ID]: 'A', 'x-tenant-id': 'acme', baggage: 'experiment=Zo%C3%AB;p=1,other=1' };

    it('reads header and baggage fields, and echoes neither', async () => {
      const { target } = await setUp();
      const { text, headers } = await send(target, { headers: sent });
      expect(JSON.parse(text)).to.deep.equal({ [ID]: 'A', tenant: 'acme', experiment: 'Zoë' });
      expect(headers).to.not.have.any.keys('x-tenant-id', 'baggage', 'tenant');
    });

    it('never reads a local field, nor any field by its name in a header', async () => {
      const { snapshotFor } = await setUp({ seed: () => ({ userId: 'admin' }) });
      const headers = { [ID]: 'A', userid: 'admin', tenant: 'acme', experiment: 'b', baggage: 'userId=admin' };
      expect(await snapshotFor(headers)).to.deep.equal({ [ID]: 'A' });
    });

    it('takes no field from a caller that is not trusted', async () => {
      expect(await (await setUp({ trust: false })).snapshotFor(sent)).to.have.all.keys(ID);
    });

    it('refuses a bad field, says why, and serves the request', async () => {
      const { snapshotFor, rejections } = await setUp();
      const headers = { [ID]: 'A', 'x-tenant-id': '<b>', baggage: `experiment=${'x'.repeat(257)}` };
      expect(await snapshotFor(headers)).to.deep.equal({ [ID]: 'A' });
      expect(rejections.map((text) => text.split(':')[0])).to.deep.equal(['tenant', 'experiment']);
    });

    it('shows a set to all code of that request, and to no other', async () => {
      const { tracer, id } = observed(withFields);
      const requests = {};
      async function handle(_req, _res, request) {
        requests[id()] = request;
        const earlier = until(() => tracer.snapshot().userId).then(() => tracer.snapshot().userId);
        await sleep(id() === 'A' ? 10 : 1);
        tracer.set('userId', `user ${id()}`);
        return earlier;
      }
      const target = await server.start({ tracer, handle });
      const responses = await Promise.all(['A', 'B'].map((value) => send(target, { headers: { [ID]: value } })));
      expect(responses.map(({ text }) => text)).to.deep.equal(['user A', 'user B']);
      expect(tracer.of(requests.A)).to.deep.equal({ [ID]: 'A', userId: 'user A' });
    });

    it('puts the fields on the root span', async () => {
      const { tracer, reported } = withSpans({}, withFields);
      const seed = () => ({ experiment: 2 });
      await send(await server.start({ tracer, options: { seed }, handle: () => 'ok' }), { headers: sent });
      await until(() => reported.length > 0);
      expect(reported[0].attributes).to.include({ [ID]: 'A', tenant: 'acme', experiment: 2 });
    });

    it('lets a seed win over headers, whatever trust says', async () => {
      const seed = (request) => ({ [ID]: server.headersOf(request).elsewhere, tenant: 'seeded' });
      const headers = { ...sent, elsewhere: 'S' };
      const expected = { [ID]: 'S', tenant: 'seeded' };
      expect(await (await setUp({ seed })).snapshotFor(headers)).to.deep.equal({ ...expected, experiment: 'Zoë' });
      expect(await (await setUp({ seed, trust: false })).snapshotFor(headers)).to.deep.equal(expected);
    });

    it('checks a seed as it does a header, and falls back on the header', async () => {
      const { snapshotFor, rejections } = await setUp({ seed: () => ({ [ID]: '<b>', tenant: 'a\nb' }) });
      expect(await snapshotFor(sent)).to.include({ [ID]: 'A', tenant: 'acme' });
      expect(rejections).to.have.length(2);
    });

    for (const [fault, seed] of [
      ['throws', thrower()],
      ['is async', async () => ({ [ID]: 'late' })],
    ]) {
      it(`serves the request, and reports, when the seed ${fault}`, async () => {
        const { snapshotFor, errors } = await setUp({ seed });
        expect((await snapshotFor({}))[ID]).to.match(UUID);
        expect(errors).to.have.length(1);
      });
    }

    it("uses the span's trace ID as the value with spanTraceId", async () => {
      const reporter = collector();
      const tracing = withSpans({ reporters: [reporter] }, undefined, { generator: spanTraceId });
      const { snapshotFor } = await setUp({}, tracing);
      const values = [(await snapshotFor({ traceparent: TRACEPARENT }))[ID], (await snapshotFor({}))[ID]];
      const traceIds = () => [...new Set(reporter.reported.map(({ context }) => context.traceId))];
      await until(() => traceIds().length === 2);
      expect([values[0], traceIds()]).to.deep.equal([TRACE, values]);
    });
  });
}
