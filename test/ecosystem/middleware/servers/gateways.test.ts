import { expect } from 'chai';
import { w3c } from 'throughline/spans';
import { send, until } from '../../../support/network.js';
import { TRACE, TRACEPARENT } from '../../../support/spans.js';
import { ID, UUID } from '../../../support/tracing.js';
import { GATEWAYS, startEstate } from '../../support/gateways.js';

for (const name of Object.keys(GATEWAYS)) {
  describe(`a gateway with ${name}`, () => {
    it('splits a generated ID without forward', async () => {
      const { target, gateway, backend } = await startEstate(name, {});
      await send(target);
      expect(backend.events[0]).to.not.equal(gateway.events[0]);
    });

    const cases = {
      'a generated ID': [{}, {}, UUID],
      "the caller's ID": [{}, { [ID]: 'A' }, /^A$/],
      'an alias': [{}, { 'x-request-id': 'R' }, /^R$/],
      'a rejected ID': [{}, { [ID]: '<b>', 'x-request-id': '<b>' }, UUID],
      'an ID that Connection names': [{}, { connection: 'close, X-Trace-ID' }, UUID],
      'an untrusted ID': [{ trust: false }, { [ID]: 'spoofed', 'x-request-id': 'spoofed' }, UUID],
    };
    for (const [title, [options, headers, expected]] of Object.entries(cases)) {
      it(`agrees with client and backend on ${title}`, async () => {
        const { target, gateway } = await startEstate(name, { forward: true, ...options });
        const response = await send(target, { method: 'POST', headers, body: '' });
        const value = response.headers['x-trace-id'];
        const { snapshot, headers: received } = JSON.parse(response.text);
        expect(value).to.match(expected);
        expect([gateway.events[0], snapshot[ID]]).to.deep.equal([`+${value}`, value]);
        expect(received['x-request-id']).to.be.oneOf([undefined, value]);
      });
    }

    for (const trust of [true, false]) {
      it(`joins the spans and passes on the fields, with trust ${trust}`, async () => {
        const { target, gateway, backend } = await startEstate(name, { forward: true, trust });
        const sent = { traceparent: TRACEPARENT, 'x-tenant-id': 'claimed', baggage: 'other=1' };
        const { snapshot, headers } = JSON.parse((await send(target, { headers: sent })).text);
        await until(() => gateway.reported.length === 1 && backend.reported.length === 1);
        const { traceId, spanId } = gateway.reported[0].context;
        expect(backend.reported[0].context).to.include({ traceId, parentId: spanId });
        expect(w3c.read(headers).traceId === TRACE).to.equal(trust);
        expect([snapshot.tenant, headers.baggage]).to.deep.equal(
          trust ? ['claimed', 'experiment=b,other=1'] : [undefined, 'experiment=b'],
        );
      });
    }
  });
}
