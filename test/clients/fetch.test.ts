import { createHash } from 'node:crypto';
import { expect } from 'chai';
import { tracedFetch } from 'throughline/fetch';
import { recordingServer } from '../support/network.js';
import { ID, observed, rejectionOf } from '../support/tracing.js';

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

  it('patches no global, and can be installed as one', async () => {
    const original = globalThis.fetch;
    const traced = tracedFetch(tracer);
    expect(globalThis.fetch).to.equal(original);
    globalThis.fetch = traced;
    try {
      await tracer.run(() => fetch(ours.url), { [ID]: 'A' });
    } finally {
      globalThis.fetch = original;
    }
    expect(ours.seen()).to.deep.equal(['A']);
  });

  it('rejects, as fetch does, for a bad URL or header', async () => {
    for (const args of [['not a url'], [ours.url, { headers: { 'bad name': 'x' } }]]) {
      const { message } = await rejectionOf(fetch(...args));
      expect((await rejectionOf(call({ hosts: [] }, ...args))).message).to.equal(message);
    }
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
      'redirect: manual': (url) => [url, { redirect: 'manual' }],
      'redirect: error': (url) => [new Request(url, { redirect: 'error' })],
    };

    async function outcome(responding) {
      const result = await responding.then(
        async (response) => [response.status, response.url, response.redirected, await response.text()],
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
      const locations = ['data:,x', 'http://[', '/caf\xc3\xa9'];
      for (const url of [odd.url, `${odd.url}/none`, ...locations.map((to) => ours.redirectTo(to))]) {
        await compare(requests.GET, url);
      }
      expect(odd.requests).to.have.length(2 * 21 + 2);
    });

    it('and can be aborted on a later hop', async () => {
      const controller = new AbortController();
      const hanging = await recordingServer(() => controller.abort());
      const request = new Request(ours.redirectTo(hanging.url), { signal: controller.signal });
      expect((await rejectionOf(call({ hosts: [] }, request))).name).to.equal('AbortError');
    });
  });
});
