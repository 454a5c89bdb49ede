import { expect } from 'chai';
import { tracedFetch } from 'throughline/fetch';
import { undiciFields, undiciTracing } from 'throughline/undici';
import { runAs, tenantServer } from '../../../../contracts/clients/caches.js';
import { recordingServer, until } from '../../../../support/network.js';
import { withSpans } from '../../../../support/spans.js';
import { ID, observed, rejectionOf, thrower, withFields } from '../../../../support/tracing.js';
import { closing, textOf, undicis } from '../../../support/undicis.js';

const TENANT = 'X-Tenant-ID';
let tracer;
let errors;
let reported;
let ours;
const as = (task, fields = { tenant: 'acme' }) => runAs(tracer, 'A', fields, task);
const messages = () => errors.map(({ message }) => message);
const setUp = async () => {
  ({ tracer, errors, reported } = withSpans({}, withFields));
  ours = await recordingServer();
};

describe("undici's interceptors, as the one below sees them", () => {
  beforeEach(setUp);

  /** The options and the handler that come out below `list`. Nothing is sent. */
  function below(list, request, handler = {}, fields = undefined) {
    const dispatch = list.reduce(
      (next, intercept) => intercept(next),
      (...call) => call,
    );
    return as(() => dispatch(request, handler), fields);
  }
  const at = (more) => ({ origin: ours.url, path: '/', method: 'GET', ...more });

  for (const create of [undiciTracing, undiciFields]) {
    it(`${create.name} names itself at set-up`, () => {
      expect(() => create(tracer, { host: [] })).to.throw(TypeError, `${create.name}: `);
    });

    it(`${create.name} leaves a malformed call as it is, for undici to refuse`, () => {
      for (const call of [
        [null, {}],
        [at({ path: 7 }), {}],
        [at(), null],
        [at(), 'handler'],
      ]) {
        const passed = below([create(tracer)], ...call);
        expect([passed[0] === call[0], passed[1] === call[1]]).to.deep.equal([true, true]);
      }
      for (const headers of ['text', ['odd']]) {
        expect(below([create(tracer)], at({ headers }))[0].headers).to.equal(headers);
      }
    });

    it(`${create.name} says once or more that hosts needs an origin, and only then`, () => {
      const limited = () => [create(tracer, { hosts: [ours.host] })];
      below([create(tracer)], at({ origin: undefined }), {}, {});
      below(limited(), at({ origin: 'no URL' }));
      expect(below(limited(), at({ origin: undefined, path: ours.url }))[0].headers).to.include({ [TENANT]: 'acme' });
      expect(errors).to.deep.equal([]);
      expect(below(limited(), at({ origin: undefined }))[0].headers).to.deep.equal({});
      expect(messages()).to.match(/^A call went out without trace headers: it has no `origin` option/);
    });
  }

  it('say nothing of a missing origin where there was no field to send', () => {
    below([undiciFields(tracer, { hosts: [] })], at({ origin: undefined }), {}, {});
    expect(errors).to.deep.equal([]);
  });

  it('take our headers off every form, and no others', () => {
    const list = [undiciTracing(tracer), undiciFields(tracer, { hosts: [] })];
    const pairs = [
      ['a', '1'],
      ['b', '2'],
    ];
    for (const headers of [pairs, pairs.flat(), new Map(pairs), new Set(pairs)]) {
      const sent = [...below(list, at({ headers }))[0].headers].flat();
      expect(sent).to.include.ordered.members(pairs.flat()).and.include(ID).and.not.include(TENANT);
    }
  });

  it('add a header that the caller has left undefined, and pass on a pair that is none', () => {
    const sentFor = (headers) => below([undiciFields(tracer)], at({ headers }))[0].headers;
    expect(sentFor([TENANT, undefined])).to.deep.equal([TENANT, undefined, TENANT, 'acme']);
    expect(sentFor({ 'x-tenant-id': undefined })).to.deep.equal({ 'x-tenant-id': 'acme' });
    expect(sentFor([['a', '1'], null])).to.deep.equal([['a', '1'], null, [TENANT, 'acme']]);
  });

  it('withhold headers for maxRedirections only under hosts, of whichever interceptor', () => {
    const hasId = (list) => ID in below(list, at({ maxRedirections: 1 }))[0].headers;
    const limit = { hosts: [ours.host] };
    expect(hasId([undiciTracing(tracer), undiciFields(tracer), undiciFields(tracer)])).to.equal(true);
    expect([hasId([undiciTracing(tracer, { hosts: [] })]), errors]).to.deep.equal([false, []]);
    expect(hasId([undiciTracing(tracer), undiciFields(tracer, limit)])).to.equal(false);
    expect(hasId([undiciTracing(tracer), undiciFields(tracer), undiciFields(tracer, limit)])).to.equal(false);
    expect(errors).to.have.length(2);
    expect(errors[0].message).to.include('compose(undiciTracing(tracer, options), interceptors.redirect(…))');
  });

  it('hold the hosts of either of two undiciFields', () => {
    const [open, closed] = [undiciFields(tracer), undiciFields(tracer, { hosts: [] })];
    for (const list of [
      [open, closed],
      [closed, open],
    ]) {
      expect(below([undiciTracing(tracer), ...list], at())[0].headers).to.not.have.property(TENANT);
    }
  });

  it('end the span when the dispatch throws, and throw on', () => {
    expect(() => as(() => undiciTracing(tracer)(thrower())(at(), {}))).to.throw('boom');
    expect(reported.map(({ error }) => error.message)).to.deep.equal(['boom']);
  });

  it("show a handler's other members as they are, and write through to it", () => {
    const handler = { onceOnly: 1, helper() {}, onConnect() {} };
    const [, proxy] = below([undiciTracing(tracer)], at(), handler);
    proxy.added = 2;
    expect([proxy.onceOnly, proxy.helper, proxy.onResponseStart, handler.added]).to.eql([
      1,
      handler.helper,
      undefined,
      2,
    ]);
  });

  it('take an informational head for none, and an error without a controller for an error', () => {
    const [, proxy] = below([undiciTracing(tracer)], at(), { onRequestStart() {}, onResponseError() {} });
    expect(proxy.onResponseData).to.equal(undefined);
    proxy.onResponseStart({}, 103, {});
    proxy.onResponseStart({}, 200, {});
    proxy.onResponseError(undefined, new RangeError('early'));
    expect([reported[0].attributes['http.response.status_code'], reported[0].error.type]).to.eql([200, 'RangeError']);
  });

  it('give a call that a handler makes after the end a span of its own', () => {
    const send = undiciTracing(tracer)((_request, handler) => {
      handler.onResponseError({}, new Error('refused'));
      if (reported.length === 1) send(at(), { onResponseError() {} });
    });
    as(() => send(at(), { onResponseError() {} }));
    expect(reported).to.have.length(2);
  });
});

for (const [version, undici] of Object.entries(undicis)) {
  const agentWith = (...list) => closing(new undici.Agent()).compose(list);
  const redirect = () => undici.interceptors.redirect({ maxRedirections: 5 });
  const get = (dispatcher, url, options) => textOf(undici.request(url, { dispatcher, ...options }));

  describe(`the notices of undici's interceptors, undici ${version}`, () => {
    beforeEach(setUp);

    it('are none for a redirect below them that no hosts had to check', async () => {
      const url = ours.redirectTo('/');
      await as(() => get(agentWith(redirect(), undiciTracing(tracer)), url));
      await as(() => get(agentWith(redirect(), undiciFields(tracer)), url));
      await as(() => get(agentWith(redirect(), undiciFields(tracer, { hosts: [] })), url));
      await as(() => get(agentWith(redirect(), undiciFields(tracer, { hosts: [ours.host] })), url), {});
      expect(errors).to.deep.equal([]);
    });

    it('are none for two undiciFields above an undiciTracing that checks each hop', async () => {
      const fields = () => undiciFields(tracer, { hosts: [ours.host] });
      await as(() => get(agentWith(undiciTracing(tracer), redirect(), fields(), fields()), ours.redirectTo('/')));
      expect([ours.seen('x-tenant-id'), errors]).to.deep.equal([['acme', 'acme'], []]);
    });

    it('are none for a field that tracedFetch added above a cache', async () => {
      const { url } = await tenantServer();
      const dispatcher = agentWith(undiciTracing(tracer));
      const response = await as(() => tracedFetch(tracer, { fetch: undici.fetch })(url, { dispatcher }));
      expect([await response.text(), errors]).to.deep.equal(['acme', []]);
    });

    it('are none for a response that varies by nothing', async () => {
      const { url } = await recordingServer((_req, res) => res.setHeader('cache-control', 'max-age=60').end());
      await as(() => get(agentWith(undiciTracing(tracer)), url));
      expect(errors).to.deep.equal([]);
    });
  });

  it(`undiciTracing records a timeout with which a handler aborts, undici ${version}`, async () => {
    await setUp();
    const stalling = await recordingServer(() => {});
    const controller = new AbortController();
    const failing = rejectionOf(
      as(() => get(agentWith(undiciTracing(tracer)), stalling.url, { signal: controller.signal })),
    );
    await until(() => stalling.requests.length === 1);
    controller.abort(new DOMException('late', 'TimeoutError'));
    await failing;
    expect(reported.map(({ error }) => error.type)).to.deep.equal(['TimeoutError']);
  });

  it(`undiciTracing passes on an error without spans, and outside a lifecycle, undici ${version}`, async () => {
    const plain = observed().tracer;
    const { url } = await recordingServer((_req, res) => res.destroy());
    const call = () => rejectionOf(get(agentWith(undiciTracing(plain)), url));
    expect([(await plain.run(call)).code, (await call()).code]).to.deep.equal(['UND_ERR_SOCKET', 'UND_ERR_SOCKET']);
  });
}
