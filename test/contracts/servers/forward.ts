import { expect } from 'chai';
import { w3c } from 'throughline/spans';
import { send } from '../../support/network.js';
import { PARENT, TRACE, TRACEPARENT, withSpans } from '../../support/spans.js';
import { ID, UUID, withFields } from '../../support/tracing.js';

export function forwardContract(server) {
  describe(`server contract, forward: ${server.name}`, () => {
    /** The request's own headers, as the handler finds them. */
    async function forwarded(headers, options, before = () => {}) {
      const { tracer, id, errors } = withSpans({}, withFields, { aliases: ['X-Request-ID', 'X-Correlation-ID'] });
      let found;
      const handle = (_req, _res, request) => {
        before(tracer);
        found = { ...server.headersOf(request) };
        return id();
      };
      const { text } = await send(await server.start({ tracer, options, handle }), { headers });
      expect(errors).to.deep.equal([]);
      return { value: text, headers: found, context: w3c.read(found) };
    }
    const spanHeaders = { traceparent: TRACEPARENT, tracestate: 'a=1' };
    const fields = { 'x-tenant-id': 'acme', baggage: 'experiment=b,other=1' };

    it('changes no header unless it is asked to', async () => {
      const { headers } = await forwarded({ ...spanHeaders, ...fields }, { trust: false });
      expect(headers)
        .to.include({ ...spanHeaders, ...fields })
        .and.not.have.property('x-trace-id');
    });

    it('writes a generated value, and makes the server span the parent', async () => {
      const { value, headers, context } = await forwarded({ ...spanHeaders, ...fields }, { forward: true });
      expect(headers).to.include({ 'x-trace-id': value, tracestate: 'a=1', ...fields });
      expect(context).to.include({ traceId: TRACE }).and.not.include({ spanId: PARENT });
    });

    it('makes an alias that came agree, and adds none', async () => {
      const { headers } = await forwarded({ [ID]: '"A", B', 'x-request-id': '<b>' }, { forward: true });
      expect(headers).to.include({ 'x-trace-id': 'A', 'x-request-id': 'A' }).and.not.have.property('x-correlation-id');
    });

    it('removes all that it did not trust', async () => {
      const sent = { [ID]: 'spoofed', 'x-request-id': 'spoofed', other: 'kept', ...spanHeaders, ...fields };
      const { value, headers, context } = await forwarded(sent, { forward: true, trust: false });
      expect(value).to.match(UUID);
      expect(headers).to.include({ 'x-trace-id': value, other: 'kept' });
      expect(headers).to.not.have.any.keys('x-request-id', 'tracestate', 'x-tenant-id', 'baggage');
      expect(context.traceId).to.not.equal(TRACE);
    });

    it('follows fields that are set later, but for local ones', async () => {
      const authenticate = (tracer) => {
        tracer.set('userId', 'secret');
        tracer.set('tenant', 'known');
        tracer.set('experiment', undefined);
      };
      const { headers } = await forwarded(fields, { forward: true }, authenticate);
      expect(headers).to.include({ 'x-tenant-id': 'known', baggage: 'other=1' });
      expect(JSON.stringify(headers)).to.not.include('secret');
    });
  });
}
