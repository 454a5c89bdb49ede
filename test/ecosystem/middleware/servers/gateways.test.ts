import { expect } from 'chai';
import { w3c } from 'throughline/spans';
import { send, until } from '../../../support/network.js';
import { TRACE, TRACEPARENT } from '../../../support/spans.js';
import { ID, UUID } from '../../../support/tracing.js';
import { GATEWAYS, startEstate } from '../../support/gateways.js';
import { wsClient } from '../../support/ws.js';

const CLAIMED = {
  'x-tenant-id': 'claimed',
  'x-request-id': 'claimed',
  baggage: 'other=claimed',
  traceparent: TRACEPARENT,
  tracestate: 'vendor=claimed',
};

/** Opens all the WebSockets at once, and only then asks the backend what it knows of each. */
async function askOver(target, headerSets) {
  const clients = headerSets.map((headers) => wsClient(target, { headers }));
  const responses = await Promise.all(clients.map(({ response }) => response));
  for (const { ws } of clients) ws.send('who');
  await until(() => clients.every(({ received }) => received.length === 1));
  for (const { ws } of clients) ws.close();
  return clients.map(({ received }, index) => ({
    ...JSON.parse(received[0]),
    echo: responses[index].headers['x-trace-id'],
  }));
}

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

    const NAMES = [...'ABCDEFGHIJKLMNOP'];
    // http-proxy-middleware adds a listener of its own at the first request.
    for (const isFirst of [true, false]) {
      it(`passes nothing of untrusted WebSockets on, ${isFirst ? 'before any' : 'after a'} request`, async () => {
        const { target, gateway, backend } = await startEstate(name, {
          forward: true,
          trust: false,
          checkContext: true,
        });
        if (!isFirst) await send(target);
        const answers = await askOver(
          target,
          NAMES.map((value) => ({ ...CLAIMED, [ID]: `claimed-${value}`, cookie: value })),
        );
        const count = NAMES.length + (isFirst ? 0 : 1);
        await until(() => gateway.events.length === 2 * count && backend.reported.length === count);
        for (const [index, { snapshot, headers, echo }] of answers.entries()) {
          expect(JSON.stringify(headers)).to.not.include('claimed').and.not.include(TRACE);
          expect(echo).to.match(UUID);
          expect([snapshot, headers.cookie]).to.deep.equal([{ [ID]: echo, experiment: 'b' }, NAMES[index]]);
          const [front, back] = [gateway, backend].map(({ reported }) =>
            reported.find(({ attributes }) => attributes[ID] === echo),
          );
          expect(back.context).to.include({ traceId: front.context.traceId, parentId: front.context.spanId });
          expect([front.attributes['http.response.status_code'], front.error]).to.deep.equal([101, undefined]);
        }
        expect([new Set(gateway.events).size, gateway.errors]).to.deep.equal([2 * count, []]);
      });
    }

    it('passes the ID and tenant of each trusted WebSocket on', async () => {
      const { target } = await startEstate(name, { forward: true });
      const answers = await askOver(
        target,
        NAMES.map((value) => ({ [ID]: value, 'x-tenant-id': `of-${value}` })),
      );
      expect(answers.map(({ snapshot, echo }) => [snapshot[ID], snapshot.tenant, echo])).to.deep.equal(
        NAMES.map((value) => [value, `of-${value}`, value]),
      );
    });

    it('ends the lifecycle of a WebSocket that the backend refuses', async () => {
      const { target, gateway } = await startEstate(name, { forward: true });
      const { ws, response } = wsClient(target, { path: '/refused', headers: { [ID]: 'A' } });
      expect((await response).headers['x-trace-id']).to.equal('A');
      ws.terminate();
      await until(() => gateway.events.length === 2);
    });
  });
}
