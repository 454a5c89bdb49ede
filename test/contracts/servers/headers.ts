import { expect } from 'chai';
import fc from 'fast-check';
import { send, until } from '../../support/network.js';
import { ID, observed, thrower, UUID } from '../../support/tracing.js';

const ACCEPTED = [
  ['abc', 'abc'],
  ['"abc"', 'abc'],
  ['" abc "', 'abc'],
  ['first, second', 'first'],
  [', ,second', 'second'],
  ['"first", "second"', 'first'],
  [['first', 'second'], 'first'],
  [['', '-', 'third'], 'third'],
  ['|4bf92f35.1.', '|4bf92f35.1.'],
  ['Root=1-5759e988-bd862e3f;Sampled=1', 'Root=1-5759e988-bd862e3f;Sampled=1'],
  ['{A1:b/2+c=}', '{A1:b/2+c=}'],
  ['two words', 'two words'],
  ['x'.repeat(256), 'x'.repeat(256)],
];
const ABSENT = ['', '-', 'null', 'undefined', '""', ',', '"null"'];
const REJECTED = ['x'.repeat(257), 'a"b', '"open', 'a\\b', '<script>', 'a>b', 'a\tb', 'caf\xe9'];

export function headersContract(server) {
  describe(`server contract, headers: ${server.name}`, () => {
    async function setUp(options = {}, configure = undefined, traceOptions = undefined) {
      const tracing = observed(configure, traceOptions);
      const target = await server.start({ tracer: tracing.tracer, options, handle: () => tracing.id() });
      return { ...tracing, target, get: (value) => send(target, { headers: { [ID]: value } }) };
    }

    it('generates a new value for each request without one, and echoes it', async () => {
      const { target } = await setUp();
      const [first, second] = [await send(target), await send(target)];
      expect(first.text).to.match(UUID).and.equal(first.headers['x-trace-id']);
      expect(second.text).to.match(UUID).and.not.equal(first.text);
    });

    it('takes every accepted form of a value', async () => {
      const { get, rejections } = await setUp();
      for (const [sent, expected] of ACCEPTED) {
        const { text, headers } = await get(sent);
        expect([text, headers['x-trace-id']]).to.deep.equal([expected, expected]);
      }
      expect(rejections).to.deep.equal([]);
    });

    it('treats placeholders as absent, silently', async () => {
      const { get, rejections } = await setUp();
      for (const sent of ABSENT) expect((await get(sent)).text, sent).to.match(UUID);
      expect(rejections).to.deep.equal([]);
    });

    it('replaces an unsafe value and says why, without quoting it', async () => {
      const { get, rejections } = await setUp();
      for (const sent of REJECTED.filter(server.canSend)) {
        expect((await get(sent)).text, sent).to.match(UUID);
        expect(rejections.splice(0)).to.match(/^X-Trace-ID: the value of x-trace-id (is longer|has a) [\w ,]+$/);
      }
    });

    it('reads aliases in order, after the name, and answers under the name', async () => {
      const { target } = await setUp({}, undefined, { aliases: ['X-Request-ID', 'X-Correlation-ID'] });
      const aliases = { 'x-correlation-id': 'c', 'x-request-id': 'r' };
      const { headers } = await send(target, { headers: aliases });
      expect(headers).to.include({ 'x-trace-id': 'r' }).and.not.have.property('x-request-id');
      expect((await send(target, { headers: { ...aliases, [ID]: 't' } })).text).to.equal('t');
    });

    it('lets accept narrow what is taken', async () => {
      const { get, rejections } = await setUp({}, undefined, { accept: (value) => value.length > 3 });
      expect((await get('long')).text).to.equal('long');
      expect((await get('no')).text).to.match(UUID);
      expect(rejections).to.deep.equal(['X-Trace-ID: the value of x-trace-id was refused by accept']);
    });

    it('handles each trace on its own', async () => {
      const { get } = await setUp({}, (builder) => builder.trace('X-Flow-ID', () => 'made'));
      expect((await get('given')).headers).to.include({ 'x-trace-id': 'given', 'x-flow-id': 'made' });
    });

    it('ignores inbound values when trust is false', async () => {
      const { get } = await setUp({ trust: false });
      expect((await get('spoofed')).text).to.match(UUID);
    });

    it('asks a trust predicate about each request', async () => {
      const { get } = await setUp({ trust: (request) => server.headersOf(request)['x-trace-id'].startsWith('ours') });
      expect((await get('ours-1')).text).to.equal('ours-1');
      expect((await get('theirs')).text).to.match(UUID);
    });

    for (const [fault, trust] of [
      ['throws', thrower()],
      ['is async', async () => false],
    ]) {
      it(`does not trust, and reports, when the predicate ${fault}`, async () => {
        const { get, errors } = await setUp({ trust });
        expect((await get('spoofed')).text).to.match(UUID);
        expect(errors).to.have.length(1);
      });
    }

    it('does not echo when echo is false', async () => {
      const { get } = await setUp({ echo: false });
      const { text, headers } = await get('quiet');
      expect([text, headers['x-trace-id']]).to.deep.equal(['quiet', undefined]);
    });

    it('serves the request when the generator and a listener fail', async () => {
      const failing = { onStart: thrower(), onStop: () => Promise.reject(new Error('late')) };
      const { target, errors } = await setUp({}, (builder) => builder.listener(failing), { generator: () => 'a\nb' });
      expect((await send(target)).text).to.match(UUID);
      await until(() => errors.length === 3);
    });

    it('answers with a safe value whatever bytes the header holds', async () => {
      const { get } = await setUp();
      const unit = fc.oneof(fc.constantFrom(...'",<\\ -'), fc.integer({ min: 32, max: 255 }).map(String.fromCharCode));
      const sendable = fc
        .string({ unit, maxLength: 300, size: 'medium' })
        .filter((value) => !value.includes('\x7f') && server.canSend(value));
      const isSafe = async (value) => {
        const { status, text, headers } = await get(value);
        expect(status).to.equal(200);
        expect(text)
          .to.match(/^[ -~]{1,256}$/)
          .and.not.match(/["\\<>,]/);
        expect(headers['x-trace-id']).to.equal(text);
      };
      await fc.assert(fc.asyncProperty(sendable, isSafe), { seed: 1, numRuns: 80 });
    });

    it('refuses a bad option at set-up', async () => {
      const { tracer } = observed();
      const message = (app) => server.start(app).catch((error) => error.message);
      expect(await message({ tracer, options: { trusted: false } })).to.match(/unknown option 'trusted'/);
      expect(await message({ tracer, options: { trust: 'false' } })).to.match(/trust must be true or false/);
      expect(await message({ tracer: {} })).to.match(/must be a Tracer/);
    });
  });
}
