import { expect } from 'chai';
import fc from 'fast-check';
import { recordingServer } from '../../support/network.js';
import { observed, withFields } from '../../support/tracing.js';

export function fieldsContract(client) {
  describe(`client contract, fields: ${client.name}`, () => {
    const FIELDS = { userId: 'private-user', tenant: 'acme', experiment: 'blue' };
    let tracer;
    let ours;
    const having = (fields, task, seed) =>
      tracer.run(() => {
        for (const [name, value] of Object.entries(fields)) tracer.set(name, value);
        return task();
      }, seed);
    const fieldsSeenBy = (server) => server.requests.map(({ headers }) => [headers['x-tenant-id'], headers.baggage]);

    beforeEach(async () => {
      ({ tracer } = observed(withFields));
      ours = await recordingServer();
    });

    it('sends header and baggage fields with the baggage of others, and never a local field', async () => {
      await having(FIELDS, () => client.create(tracer)(ours.url), { baggage: 'other=1;p' });
      expect(fieldsSeenBy(ours)).to.deep.equal([['acme', 'experiment=blue,other=1;p']]);
      expect(JSON.stringify(ours.requests)).to.not.match(/private-user|userid/i);
    });

    it('sends the values of the moment, and nothing for an unset field', async () => {
      const call = client.create(tracer);
      await having({}, async () => {
        for (const value of [undefined, 7, false, undefined]) {
          tracer.set('tenant', value);
          await call(ours.url);
        }
      });
      expect(fieldsSeenBy(ours)).to.deep.equal([undefined, '7', 'false', undefined].map((sent) => [sent, undefined]));
    });

    it('keeps them from other hosts, on every redirect', async () => {
      const theirs = await recordingServer();
      const call = client.create(tracer, { hosts: [ours.host] });
      await having(FIELDS, () => call(ours.redirectTo(theirs.redirectTo(ours.url))));
      expect(fieldsSeenBy(ours)).to.deep.equal(Array(2).fill(['acme', 'experiment=blue']));
      expect(fieldsSeenBy(theirs)).to.deep.equal([[undefined, undefined]]);
    });

    it("lets the caller's header win, and its baggage whole", async () => {
      const headers = { 'x-TENANT-id': 'mine', Baggage: 'own=1' };
      await having(FIELDS, () => client.create(tracer)(ours.url, { headers }));
      expect(fieldsSeenBy(ours)).to.deep.equal([['mine', 'own=1']]);
    });

    it('sends any text so that it reads back, and adds no other header', async () => {
      const call = client.create(tracer);
      await having(FIELDS, () => call(ours.url));
      const names = Object.keys(ours.requests[0].headers);
      const examples = ['a\r\nInjected: 1', 'Zoë 😀', ' padded ', '', 'a,b;c=d', "UTF-8''%41", '\0'].map((text) => [
        text,
      ]);
      const readsBack = async (text) => {
        await having({ tenant: text, experiment: text }, () => call(ours.url));
        const { headers } = ours.requests.at(-1);
        const [, encoded] = /^UTF-8''(.*)$/.exec(headers['x-tenant-id']) ?? [];
        expect(encoded === undefined ? headers['x-tenant-id'] : decodeURIComponent(encoded)).to.equal(text);
        expect(decodeURIComponent(headers.baggage)).to.equal(`experiment=${text}`);
        expect(Object.keys(headers)).to.deep.equal(names);
      };
      const anyText = fc.string({ unit: 'binary', maxLength: 20 });
      await fc.assert(fc.asyncProperty(anyText, readsBack), { seed: 11, numRuns: 25, examples });
    });
  });
}
