import { AsyncResource } from 'node:async_hooks';
import { createHash } from 'node:crypto';
import { expect } from 'chai';
import { tracedFetch } from 'throughline/fetch';
import { recordingServer } from '../../support/network.js';
import { withSpans } from '../../support/spans.js';
import { ID, observed, rejectionOf, thrower } from '../../support/tracing.js';

describe('tracedFetch', () => {
  let tracer;
  let errors;
  let ours;
  let theirs;
  const call = (options, ...args) => tracer.run(() => tracedFetch(tracer, options)(...args), { [ID]: 'A' });

  beforeEach(async () => {
    ({ tracer, errors } = observed());
    [ours, theirs] = [await recordingServer(), await recordingServer()];
  });

  describe('over a fetch that reads nothing beside a Request', () => {
    const firstOnly = (input, init) => (input instanceof Request ? fetch(input) : fetch(input, init));

    it('sends the ID, and all else as it does untraced', async () => {
      const post = () => new Request(ours.url, { method: 'POST', body: 'text', headers: { own: 'kept' } });
      const request = post();
      await firstOnly(post());
      await call({ fetch: firstOnly }, request);
      const [untraced, traced] = ours.requests;
      expect(traced).to.deep.equal({ ...untraced, headers: { ...untraced.headers, 'x-trace-id': 'A' } });
      expect(request.headers.has(ID)).to.equal(false);
    });

    it('holds to hosts on a redirect, and sends the body again', async () => {
      const request = new Request(ours.redirectTo(theirs.url, 307), { method: 'POST', body: 'text' });
      await call({ fetch: firstOnly, hosts: [ours.host] }, request);
      expect([ours.seen(), theirs.seen(), theirs.requests[0].body]).to.deep.equal([['A'], [undefined], 'text']);
    });

    it("passes on the Request's signal", async () => {
      const request = new Request(ours.url, { signal: AbortSignal.abort('gone') });
      expect(await rejectionOf(call({ fetch: firstOnly }, request))).to.equal('gone');
    });

    it("hands over a subclass's Request itself", async () => {
      const request = new (class extends Request {})(ours.url);
      expect(await call({ fetch: (input) => ({ input }) }, request)).to.have.property('input', request);
    });
  });

  it('takes every form of input and headers, and changes none of them', async () => {
    const headers = new Headers({ own: 'kept' });
    const request = new Request(ours.url, { headers });
    const forms = [
      [ours.url, { headers: { own: 'kept' } }],
      [new URL(ours.url), { headers: [['own', 'kept']] }],
      [ours.url, { headers }],
      [request],
      [request, { method: 'HEAD', headers: undefined }],
      [new Request(ours.url, { headers: { own: 'replaced' } }), { headers }],
      [ours.url, request],
    ];
    for (const args of forms) await call({}, ...args);
    expect([ours.seen(), ours.seen('own')]).to.deep.equal([forms.map(() => 'A'), forms.map(() => 'kept')]);
    expect([headers.has(ID), request.headers.has(ID)]).to.deep.equal([false, false]);
  });

  it('rejects, as fetch does, for a bad URL or header', async () => {
    for (const args of [['not a url'], [ours.url, { headers: { 'bad name': 'x' } }]]) {
      const { message } = await rejectionOf(fetch(...args));
      expect((await rejectionOf(call({ hosts: [] }, ...args))).message).to.equal(message);
    }
  });

  it('leaves redirects to fetch where there are no hosts', async () => {
    const { statusText } = await call({ fetch: async (_url, { redirect }) => ({ statusText: redirect }) }, ours.url);
    expect(statusText).to.equal(undefined);
  });

  for (const [ending, end] of Object.entries({ answered: () => undefined, failed: thrower() })) {
    it(`gives a call its own span when it is made from the context of one that has ${ending}`, async () => {
      const tracing = withSpans();
      let there;
      const fetch = async () => {
        there ??= AsyncResource.bind((task) => task());
        return end();
      };
      const send = () => tracedFetch(tracing.tracer, { fetch })(ours.url).catch(() => {});
      await tracing.tracer.run(() => send().then(() => there(send)));
      expect(tracing.reported).to.have.length(2);
    });
  }

  it('asks hosts once for each hop', async () => {
    const asked = [];
    await call({ hosts: ({ pathname }) => asked.push(pathname) }, ours.redirectTo('/end'));
    expect(asked).to.deep.equal(['/redirect', '/end']);
  });

  it('sends no IDs with integrity and hosts, and says so', async () => {
    const integrity = `sha256-${createHash('sha256').update('ok').digest('base64')}`;
    const response = await call({ hosts: [ours.host] }, ours.redirectTo(theirs.url), { integrity });
    expect([await response.text(), ...theirs.seen()]).to.deep.equal(['ok', undefined]);
    expect(errors[0].message).to.include('integrity');
  });

  describe('with hosts, follows redirects as fetch does', () => {
    const headers = { authorization: 'secret', cookie: 'a=b', 'content-language': 'en', own: 'kept' };
    const streamed = () => ({ method: 'POST', body: new Blob(['stream']).stream(), duplex: 'half' });
    const requests = {
      GET: (url) => [url, { headers }],
      HEAD: (url) => [url, { method: 'HEAD' }],
      'a lower-case post': (url) => [url, { method: 'post', headers, body: 'text' }],
      'a PUT of parameters': (url) => [url, { method: 'PUT', body: new URLSearchParams({ a: 'b' }) }],
      'a Request with a body': (url) => [new Request(url, { method: 'POST', headers, body: 'text' })],
      'a streamed body': (url) => [url, streamed()],
      'a Request with a streamed body': (url) => [new Request(url, streamed())],
      'mode: same-origin': (url) => [url, { mode: 'same-origin' }],
      'a referrer': (url) => [url, { referrer: `${ours.url}/page?a`, referrerPolicy: 'origin' }],
      'options that make a Request forget its referrer': (url) => [
        new Request(url, { referrer: ours.url }),
        { method: 'GET' },
      ],
      'inherited options': (url) => [url, Object.create({ method: 'POST', body: 'text', headers })],
      'redirect: manual': (url) => [url, { redirect: 'manual' }],
      'redirect: error': (url) => [new Request(url, { redirect: 'error' })],
    };

    async function outcome(responding) {
      const result = await responding.then(
        (response) =>
          Promise.all(
            [response.clone(), response].map(async (one) => [
              one.status,
              one.url,
              one.redirected,
              one.type,
              await one.text(),
            ]),
          ),
        (error) => `${error.name}: ${error.message}`,
      );
      return { result, received: [ours.requests.splice(0), theirs.requests.splice(0)] };
    }

    async function compare(toArguments, url) {
      const native = await outcome(fetch(...toArguments(url)));
      expect(await outcome(call({ hosts: [] }, ...toArguments(url))), url).to.deep.equal(native);
    }

    for (const [name, toArguments] of Object.entries(requests)) {
      it(`for ${name}`, async () => {
        for (const status of [300, 301, 302, 303, 307, 308]) {
          await compare(toArguments, ours.redirectTo('/same-origin', status));
          await compare(toArguments, ours.redirectTo(theirs.redirectTo('/end', 307), status));
        }
      });
    }

    it('for a loop, a missing location and odd ones', async () => {
      const odd = await recordingServer((req, res) =>
        res.writeHead(302, req.url === '/' ? { location: '/' } : {}).end(),
      );
      const locations = ['data:,x', 'http://[', '/caf\xc3\xa9', '/a#b', '', `http://me:pw@${theirs.host}/`];
      for (const url of [odd.url, `${odd.url}/none`, ...locations.map((to) => ours.redirectTo(to))]) {
        await compare(requests.GET, url);
      }
      expect(odd.requests).to.have.length(2 * 21 + 2);
    });

    it('for mode: no-cors, whose response is opaque once it has left its origin', async () => {
      await compare((url) => [url, { mode: 'no-cors' }], ours.redirectTo('/same-origin'));
      // By the standard, since Node 20's fetch never answers this.
      const { type, status, body } = await call({ hosts: [] }, ours.redirectTo(theirs.url), { mode: 'no-cors' });
      expect([type, status, body, theirs.requests.length]).to.deep.equal(['opaque', 0, null, 1]);
    });

    it('for credentials in a location, in a mode that allows them', async () => {
      await compare(requests['mode: same-origin'], ours.redirectTo(`http://me:pw@${ours.host}/`));
    });

    it('for a redirect that sets the referrer policy', async () => {
      const strict = await recordingServer((_req, res) =>
        res.writeHead(302, { location: theirs.url, 'referrer-policy': 'origin, no-referrer, unknown' }).end(),
      );
      await compare(requests['a referrer'], strict.url);
    });

    it('and sends a body again as it was at the call', async () => {
      const form = new FormData();
      form.set('a', 'before');
      const bytes = () => new TextEncoder().encode('before');
      const bodies = [
        [bytes(), (body) => body.fill(65)],
        [bytes().buffer, (body) => new Uint8Array(body).fill(65)],
        [new DataView(new TextEncoder().encode('__before').buffer, 2), (body) => body.setUint8(0, 65)],
        [new URLSearchParams({ a: 'before' }), (body) => body.set('a', 'after')],
        [form, (body) => body.set('a', 'after')],
        [['before'], (body) => body.fill('after')],
        [new Blob(['before']), () => {}],
      ];
      for (const [body, change] of bodies) {
        const responding = call({ hosts: [] }, ours.redirectTo(theirs.url, 307), { method: 'POST', body });
        change(body);
        await responding;
        const withoutBoundary = ({ requests }) => requests.at(-1).body.replace(/-+formdata.*/g, '');
        expect(withoutBoundary(theirs)).to.equal(withoutBoundary(ours)).and.include('before');
      }
    });

    it('and can be aborted on a later hop', async () => {
      const controller = new AbortController();
      const hanging = await recordingServer(() => controller.abort());
      const request = new Request(ours.redirectTo(hanging.url), { signal: controller.signal });
      expect((await rejectionOf(call({ hosts: [] }, request))).name).to.equal('AbortError');
    });
  });
});
