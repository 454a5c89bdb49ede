import { expect } from 'chai';
import { webTracing } from 'throughline/web';
import { until } from '../../../../support/network.js';
import { withSpans } from '../../../../support/spans.js';
import { ID, observed, withFields } from '../../../../support/tracing.js';

describe('what a server passes after the Request', () => {
  const PEER = { 'network.peer.address': '192.0.2.1', 'network.peer.port': 50 };
  const NO_PEER = { 'network.peer.address': undefined };
  const ARGUMENTS = {
    "Deno's info": [{ remoteAddr: { hostname: '192.0.2.1', port: 50 } }, PEER],
    "Bun's server": [
      { port: 80, requestIP: () => ({ address: '192.0.2.1', port: 50 }) },
      { ...PEER, 'network.local.port': 80 },
    ],
    "Bun's server on a Unix socket": [{ requestIP: () => null }, NO_PEER],
    'bindings with the same names': [{ requestIP: 'a', incoming: 'b', outgoing: 'c' }, NO_PEER],
    "Node's req beside something that is no res": [
      { incoming: { headers: {}, httpVersion: '1.0' }, outgoing: {} },
      { 'network.protocol.version': '1.0' },
    ],
  };
  for (const [what, [env, expected]] of Object.entries(ARGUMENTS)) {
    for (const scheme of ['http', 'https']) {
      it(`gives the span its connection from ${what}, over ${scheme}`, async () => {
        const { tracer, reported, errors } = withSpans();
        const response = webTracing(tracer, () => new Response(null))(new Request(`${scheme}://shop.test/`), env);
        await until(() => reported.length === 1);
        expect([response.headers.has(ID), errors]).to.deep.equal([true, []]);
        for (const [key, value] of Object.entries({ ...expected, 'url.scheme': scheme })) {
          expect(reported[0].attributes[key], key).to.equal(value);
        }
      });
    }
  }
});

describe('forward on a Request with immutable headers', () => {
  function immutable(headers, init) {
    const request = new Request('http://shop.test/', { headers, ...init });
    const refuse = () => {
      throw new TypeError('immutable');
    };
    Object.assign(request.headers, { set: refuse, delete: refuse });
    return request;
  }
  function seenBy(request) {
    const { tracer, errors } = observed(withFields);
    let seen;
    function handler(got) {
      tracer.set('tenant', 'known');
      seen = [got === request, got.headers.get('x-tenant-id'), got.headers.get('other'), errors];
    }
    webTracing(tracer, handler, { forward: true })(request);
    return seen;
  }

  it('hands on a copy, but the object itself for an upgrade or a body that has been read', async () => {
    const read = immutable({ other: '1' }, { method: 'POST', body: 'sent' });
    await read.text();
    expect([immutable({ other: '1' }), immutable({ other: '1', upgrade: 'websocket' }), read].map(seenBy)).to.eql([
      [false, 'known', '1', []],
      [true, 'known', '1', []],
      [true, 'known', '1', []],
    ]);
  });
});
