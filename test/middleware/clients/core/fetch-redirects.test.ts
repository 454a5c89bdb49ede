import { expect } from 'chai';
import { tracedFetch } from 'throughline/fetch';
import { recordingServer } from '../../../support/network.js';
import { observed } from '../../../support/tracing.js';

describe('a redirect that tracedFetch follows itself', () => {
  for (const name of ['authorization', 'cookie', 'proxy-authorization']) {
    it(`keeps ${name} within the origin and drops it beyond, as fetch does`, async () => {
      const { tracer } = observed();
      const [ours, theirs] = [await recordingServer(), await recordingServer()];
      for (const send of [fetch, tracedFetch(tracer, { hosts: [ours.host] })]) {
        const url = ours.redirectTo(ours.redirectTo(theirs.url));
        await (await tracer.run(() => send(url, { headers: { [name]: 'secret' } }))).text();
      }
      expect([ours.seen(name), theirs.seen(name)]).to.deep.equal([Array(4).fill('secret'), [undefined, undefined]]);
    });
  }
});
