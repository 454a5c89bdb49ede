import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { expect } from 'chai';
import { webTracing } from 'throughline/web';
import { delivery } from '../../../../support/network.js';
import { ID, observed } from '../../../../support/tracing.js';

describe("a WebSocket request that comes with Node's req alone", () => {
  /** Gives what the listener has heard so far, and hears later. */
  async function answered(socket, { status = 200, upgrade = 'WebSocket' } = {}) {
    const { tracer, events } = observed();
    const request = new Request('http://shop.test/', { headers: { [ID]: 'A', upgrade } });
    webTracing(tracer, () => new Response(null, { status }))(request, { incoming: { headers: {}, socket } });
    await delivery();
    return events;
  }

  const ENDINGS = {
    read: (socket) => socket.resume(),
    ended: (socket) => socket.end(),
    closed: (socket) => socket.destroy(),
  };
  for (const [how, finish] of Object.entries(ENDINGS)) {
    it(`lasts after a 200 until its socket is ${how}`, async () => {
      const socket = new PassThrough();
      const events = await answered(socket);
      expect(events).to.deep.equal(['+A']);
      finish(socket);
      await delivery();
      expect(events).to.deep.equal(['+A', '-A']);
    });
  }

  it('ends at once after a refusal, on a closed socket, and for another protocol', async () => {
    const closed = new PassThrough().destroy();
    await once(closed, 'close');
    for (const args of [[new PassThrough(), { status: 401 }], [closed], [new PassThrough(), { upgrade: 'h2c' }]]) {
      expect(await answered(...args)).to.deep.equal(['+A', '-A']);
    }
  });
});
