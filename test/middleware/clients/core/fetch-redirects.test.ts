import { expect } from 'chai';
import { tracedFetch } from 'throughline/fetch';
import { recordingServer } from '../../../support/network.js';
import { ID, observed, rejectionOf } from '../../../support/tracing.js';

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

describe('the hops of tracedFetch, as the fetch below sees them', () => {
  const START = 'http://a.test/';
  const to = (location, status = 302, headers = {}) =>
    new Response(null, { status, headers: { location, ...headers } });

  /** The fetch is a stub that gives these answers and then a 200, so no name is looked up. */
  function follow(answers, init, hosts = ['a.test']) {
    const { tracer, errors } = observed();
    const hops = [];
    const fetch = async (url, options) => {
      hops.push({ url, ...options, headers: Object.fromEntries(options.headers) });
      return answers.length > 0 ? answers.shift() : new Response('end');
    };
    return {
      hops,
      errors,
      responding: tracer.run(() => tracedFetch(tracer, { hosts, fetch })(START, init), { [ID]: 'A' }),
    };
  }
  async function lastHop(...args) {
    const { hops, responding } = follow(...args);
    await responding;
    return hops.at(-1);
  }

  it('lose the headers of the body with the body, and only then', async () => {
    const names = ['content-encoding', 'content-language', 'content-length', 'content-location', 'content-type'];
    const headers = Object.fromEntries(names.map((name) => [name, '1']));
    const init = { method: 'POST', body: 'a', headers };
    expect((await lastHop([to('/', 303)], init, [])).headers).to.deep.equal({});
    expect((await lastHop([to('/', 307)], init, [])).headers).to.deep.equal(headers);
    expect((await lastHop([to('/', 303)], { headers }, [])).headers).to.deep.equal(headers);
  });

  it('lose a Host header with the origin', async () => {
    const init = { headers: { host: 'own.test' } };
    expect((await lastHop([to('/')], init, [])).headers).to.deep.equal(init.headers);
    expect((await lastHop([to('https://a.test/')], init, [])).headers).to.deep.equal({});
  });

  it('take the last referrer policy of a redirect that is one', async () => {
    const policyAfter = async (header) =>
      (await lastHop([to('/', 302, { 'referrer-policy': header })], { referrerPolicy: 'own' })).referrerPolicy;
    const policies = ['no-referrer', 'no-referrer-when-downgrade', 'same-origin', 'origin', 'strict-origin'];
    for (const policy of [...policies, 'origin-when-cross-origin', 'strict-origin-when-cross-origin', 'unsafe-url']) {
      for (const header of [policy, `origin,${policy},x`, `origin  ,  ${policy}  ,  x`]) {
        expect(await policyAfter(header), header).to.equal(policy);
      }
    }
    for (const header of ['x-origin', 'origin-x', '']) expect(await policyAfter(header)).to.equal('own');
  });

  const FAILURES = [
    ['Invalid URL', () => [[to('http://[')]]],
    ['URL scheme must be a HTTP(S) scheme', () => [[to('ftp://a.test/')]]],
    ['redirect count exceeded', () => [Array.from({ length: 21 }, () => to('/'))]],
    ['cross origin not allowed for request mode "cors"', () => [[to('http://me@b.test/')]]],
    ['cross origin not allowed for request mode "cors"', () => [[to('http://:pw@b.test/')]]],
    ['request mode cannot be "same-origin"', () => [[to('http://b.test/')], { mode: 'same-origin' }]],
    ['a streamed body cannot be sent again', () => [[to('/', 307)], { method: 'PUT', body: new ReadableStream() }]],
  ];
  it('fail as fetch does, with the reason as the cause', async () => {
    for (const [reason, use] of FAILURES) {
      const error = await rejectionOf(follow(...use()).responding);
      expect([String(error), error.cause.message]).to.deep.equal(['TypeError: fetch failed', reason]);
    }
  });

  it('are followed with an explicit `follow`, and not after another status', async () => {
    expect((await lastHop([to('/next')], { redirect: 'follow' })).url).to.equal(`${START}next`);
    expect((await lastHop([to('/next', 201)])).url).to.equal(START);
  });

  it('let go of each body that the caller does not get', async () => {
    const cancelled = [];
    const answer = (name, init) => new Response(new ReadableStream({ cancel: () => cancelled.push(name) }), init);
    const redirect = answer('redirect', { status: 302, headers: { location: 'http://b.test/' } });
    await lastHop([redirect, answer('opaque')], { mode: 'no-cors' });
    expect(cancelled).to.deep.equal(['redirect', 'opaque']);
    const bodiless = follow([to('http://b.test/'), new Response(null)], { mode: 'no-cors' });
    expect((await bodiless.responding).type).to.equal('opaque');
  });

  it('end in a response that shows its URL without the fragment, also through two layers', async () => {
    const { tracer } = observed();
    const inner = await follow([to('/inner#fragment')]).responding;
    expect(inner.url).to.equal(`${START}inner`);
    const answers = [to('/outer'), inner];
    const traced = tracedFetch(tracer, { hosts: [], fetch: async () => answers.shift() });
    expect((await tracer.run(() => traced(START))).url).to.equal(`${START}outer`);
  });

  it('pass on whatever a mock answers', async () => {
    expect(await follow([undefined]).responding).to.equal(undefined);
    expect(await follow([to('/'), { status: 200 }]).responding).to.include({ status: 200, redirected: true });
  });

  it('are no cause for a notice about integrity where no header was to go', async () => {
    const { errors, responding } = follow([], { integrity: 'sha256-a' }, []);
    await responding;
    expect(errors).to.deep.equal([]);
  });
});
