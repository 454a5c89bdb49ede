import { expect } from 'chai';
import { httpTracing } from 'throughline/http';
import { listen, send, until } from '../../../support/network.js';
import { ID, observed, withFields } from '../../../support/tracing.js';

describe("forward on Node's request", () => {
  /** The request after its end, and the tracer's `set` as a callback of the handler would call it. */
  async function forwarded(headers, options = {}) {
    const { tracer, events, errors } = observed(withFields);
    let found;
    const handler = (req, res) => {
      found = { req, set: tracer.preserve((name, value) => tracer.set(name, value)) };
      res.end();
    };
    await send(await listen(httpTracing(tracer, handler, { forward: true, ...options })), { headers });
    await until(() => events.length === 2);
    expect(errors).to.deep.equal([]);
    return found;
  }

  const CONNECTIONS = [
    ['X-Trace-ID, close', 'close'],
    ['close, x-tenant-id ,other', 'close,other'],
    ['x-trace-id', undefined],
    ['close , other', 'close , other'],
  ];
  for (const [sent, left] of CONNECTIONS) {
    it(`leaves ${left} of Connection: ${sent}`, async () => {
      expect((await forwarded({ connection: sent })).req.headers.connection).to.equal(left);
    });
  }

  it('makes all three views of the headers agree', async () => {
    const sent = { [ID]: ['a', 'b'], other: 'x-trace-id', 'X-Tenant-ID': 'claimed', host: 'h', connection: 'close' };
    const { req } = await forwarded(sent, { trust: false, seed: () => ({ [ID]: 'A' }) });
    const wanted = Object.entries({ other: 'x-trace-id', host: 'h', connection: 'close', 'x-trace-id': 'A' });
    expect(Object.entries(req.headers)).to.have.deep.members(wanted);
    expect(Object.entries(req.headersDistinct)).to.have.deep.members(wanted.map(([name, value]) => [name, [value]]));
    expect(req.rawHeaders).to.deep.equal(wanted.flat());
  });

  it('leaves the request alone once it has ended', async () => {
    const { req, set } = await forwarded({ 'x-tenant-id': 'acme' });
    set('tenant', 'late');
    expect(req.headers['x-tenant-id']).to.equal('acme');
  });
});
