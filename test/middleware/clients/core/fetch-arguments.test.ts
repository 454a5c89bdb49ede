import { expect } from 'chai';
import { tracedFetch } from 'throughline/fetch';
import { recordingServer } from '../../../support/network.js';
import { withSpans } from '../../../support/spans.js';
import { observed, rejectionOf } from '../../../support/tracing.js';

const PAGE = 'http://a.test/page';

describe("tracedFetch's arguments", () => {
  /** The options that the fetch below is given. It is a stub, so no name is looked up. */
  async function optionsFor(input, init, { tracer } = observed()) {
    let given;
    const fetch = async (_input, options) => {
      given = options;
      return new Response();
    };
    await tracer.run(() => tracedFetch(tracer, { fetch })(input, init));
    const { headers: _headers, ...rest } = given;
    return rest;
  }

  const SETTINGS = {
    cache: 'no-store',
    credentials: 'omit',
    duplex: 'half',
    integrity: 'sha256-a',
    keepalive: true,
    method: 'PUT',
    mode: 'same-origin',
    redirect: 'error',
    referrer: PAGE,
    referrerPolicy: 'origin',
  };

  it('keep every option that is inherited, and gain none', async () => {
    const all = { ...SETTINGS, body: 'text', dispatcher: {}, priority: 'low', signal: new AbortController().signal };
    expect(await optionsFor(PAGE, Object.create(all))).to.deep.equal(all);
    expect(await optionsFor(PAGE, Object.create({}))).to.deep.equal({});
    expect(await optionsFor(PAGE, { own: 1 })).to.deep.equal({ own: 1 });
    expect(await optionsFor(PAGE, null)).to.deep.equal({});
  });

  it("keep a Request's settings, and leave it its body", async () => {
    const request = new Request(PAGE, { ...SETTINGS, body: 'text' });
    expect(await optionsFor(request))
      .to.include({ ...SETTINGS, signal: request.signal })
      .and.not.have.property('body');
  });

  it("keep Cloudflare's cf of a Request that is given as the options", async () => {
    const cf = { cacheTtl: 5 };
    expect(await optionsFor(PAGE, Object.defineProperty(new Request(PAGE), 'cf', { value: cf }))).to.include({ cf });
  });

  it("keep a Request's referrer only while there is no option", async () => {
    const request = new Request(PAGE, SETTINGS);
    expect(await optionsFor(request, { method: undefined })).to.include(SETTINGS);
    const { referrer: _referrer, referrerPolicy: _policy, ...rest } = SETTINGS;
    expect(await optionsFor(request, { cache: 'reload' }))
      .to.include({ ...rest, cache: 'reload' })
      .and.not.have.any.keys('referrer', 'referrerPolicy');
  });

  it('are read as a URL unless they have both the url and the headers of a Request', async () => {
    const { tracer, reported } = withSpans();
    const text = { toString: () => PAGE };
    for (const input of [{ url: 'http://b.test/', ...text }, { headers: {}, ...text }, null]) {
      expect(await optionsFor(input, undefined, { tracer })).to.deep.equal({});
    }
    expect(reported.map(({ attributes }) => attributes['url.full'])).to.deep.equal([PAGE, PAGE, undefined]);
  });

  it('name a span after the method as fetch sends it', async () => {
    const tracing = withSpans();
    const [raised, kept] = [
      ['delete', 'get', 'head', 'options', 'Post', 'put'],
      ['patch', 'getter', 'input'],
    ];
    for (const method of [...raised, ...kept]) await optionsFor(PAGE, { method }, tracing);
    const methods = tracing.reported.map(({ name, attributes }) => attributes['http.request.method_original'] ?? name);
    expect(methods).to.deep.equal([...raised.map((method) => method.toUpperCase()), ...kept]);
  });

  describe('with hosts', () => {
    const { tracer } = observed();
    const traced = (...args) => tracer.run(() => tracedFetch(tracer, { hosts: [] })(...args));
    const post = (url) => new Request(url, { method: 'POST', body: 'text' });

    it('send a body again on every hop, with its type', async () => {
      const target = await recordingServer();
      const url = target.redirectTo(target.redirectTo('/end', 308), 307);
      const uses = [
        () => [post(url)],
        () => [post(url), { body: null }],
        () => [url, { method: 'POST', body: null }],
        () => [url, { method: 'POST', body: new File(['file'], 'a', { type: 'a/b' }) }],
      ];
      for (const use of uses) {
        await (await traced(...use())).text();
        const sent = target.requests.splice(0).map(({ body, headers }) => [body, headers['content-type']]);
        const expected = new Request(...use());
        expect(sent).to.deep.equal(
          Array(3).fill([await expected.text(), expected.headers.get('content-type') ?? undefined]),
        );
      }
    });

    it('leave a Request whose body is used or locked for fetch to refuse', async () => {
      const { url } = await recordingServer();
      for (const spoil of [(body) => body.cancel(), (body) => body.getReader()]) {
        const request = post(url);
        await spoil(request.body);
        expect(String(await rejectionOf(traced(request)))).to.equal(String(await rejectionOf(fetch(request))));
      }
    });
  });
});
