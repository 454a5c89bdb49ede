import { once } from 'node:events';
import http from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import axios from 'axios';
import { expect } from 'chai';
import followRedirects from 'follow-redirects';
import { traceAxios } from 'throughline/axios';
import { afterTest, recordingServer } from '../../../support/network.js';
import { scratchFolder } from '../../../support/process.js';
import { withSpans } from '../../../support/spans.js';
import { ID, observed, rejectionOf } from '../../../support/tracing.js';

const wrapperOf = (adapter) => (config) => adapter(config);

/** Ways of sending with which `hosts` holds on each redirect. */
const HELD = {
  'the http adapter as a function': { adapter: axios.getAdapter('http') },
  'a wrapper of the http adapter': { adapter: wrapperOf(axios.getAdapter('http')) },
  'a wrapper that picks the fetch adapter for each call': {
    adapter: (config) => axios.getAdapter('fetch', config)(config),
  },
  'the fetch adapter in a list, by another spelling': { adapter: ['XHR', 'Fetch'] },
  'follow-redirects as the transport': { transport: followRedirects.http },
  'a transport around follow-redirects': {
    transport: { request: (options, callback) => followRedirects.http.request({ ...options }, callback) },
  },
};

/** And those with which it cannot. */
const TOLD = {
  'the fetch adapter as a function': { adapter: axios.getAdapter('fetch') },
  'a wrapper of the fetch adapter': { adapter: wrapperOf(axios.getAdapter('fetch')) },
  'a wrapper that drops beforeRedirect': {
    adapter: ({ beforeRedirect: _dropped, ...config }) => axios.getAdapter('http')(config),
  },
  'a transport with a beforeRedirect of its own': {
    transport: {
      request: (options, callback) => followRedirects.http.request({ ...options, beforeRedirect() {} }, callback),
    },
  },
};

describe('traceAxios with hosts', () => {
  let tracing;
  let ours;
  let theirs;
  const get = (client, url) => tracing.tracer.run(() => client.get(url), { [ID]: 'A' });
  const clientWith = (defaults, options = { hosts: [ours.host] }) => {
    const client = axios.create({ proxy: false, ...defaults });
    traceAxios(tracing.tracer, client, options);
    return client;
  };

  beforeEach(async () => {
    tracing = observed();
    [ours, theirs] = [await recordingServer(), await recordingServer()];
  });

  for (const [name, defaults] of Object.entries(HELD)) {
    it(`holds on every redirect with ${name}`, async () => {
      const client = clientWith(defaults);
      await get(client, ours.url);
      await get(client, ours.redirectTo(theirs.redirectTo(ours.url)));
      expect([ours.seen(), theirs.seen(), tracing.errors]).to.deep.equal([['A', 'A', 'A'], [undefined], []]);
    });
  }

  for (const [name, defaults] of Object.entries(TOLD)) {
    it(`tells onError once that it cannot check the redirects of ${name}`, async () => {
      const client = clientWith(defaults);
      await get(client, theirs.url);
      await get(clientWith(defaults, {}), ours.redirectTo(theirs.url));
      expect(tracing.errors).to.deep.equal([]);
      for (const _ of [1, 2]) await get(client, ours.redirectTo(theirs.url));
      expect(tracing.errors.map(String))
        .to.have.length(1)
        .and.match(/`hosts` cannot check/);
    });
  }

  it('answers, with a span, if a request lacks the inner members res and _currentRequest', async () => {
    tracing = withSpans();
    const failure = Object.assign(new Error('timeout'), { request: {} });
    const answers = [() => Promise.resolve({ status: 200, request: {} }), () => Promise.reject(failure)];
    const client = clientWith({ adapter: () => answers.shift()() });
    expect([(await get(client, ours.url)).status, await rejectionOf(get(client, ours.url))]).to.deep.equal([
      200,
      failure,
    ]);
    const statuses = tracing.reported.map(({ attributes }) => attributes['http.response.status_code']);
    expect([statuses, tracing.errors]).to.deep.equal([[200, undefined], []]);
  });

  it('says nothing of a call on a socket', async () => {
    const socketPath = join(scratchFolder(), 'socket');
    const server = http.createServer((req, res) => res.setHeader('connection', 'close').end(req.headers['x-trace-id']));
    await once(server.listen(socketPath), 'listening');
    afterTest(() => server.close());
    const { data } = await get(clientWith({ socketPath }, { hosts: ['localhost'] }), '/items');
    expect([data, tracing.errors]).to.deep.equal(['A', []]);
  });

  it('holds on every redirect with the build for browsers and Workers, which falls back on fetch', async () => {
    const client = createRequire(import.meta.url)('axios/dist/browser/axios.cjs').create();
    traceAxios(tracing.tracer, client, { hosts: [ours.host] });
    await get(client, ours.redirectTo(theirs.redirectTo(ours.url)));
    expect([ours.seen(), theirs.seen(), tracing.errors]).to.deep.equal([['A', 'A'], [undefined], []]);
  });

  it('says nothing where no redirect is followed', async () => {
    const fetching = wrapperOf(axios.getAdapter('fetch'));
    for (const defaults of [{ transport: http }, { adapter: fetching, maxRedirects: 0 }]) {
      await get(clientWith({ ...defaults, validateStatus: null }), ours.redirectTo(theirs.url));
    }
    expect([ours.seen(), theirs.seen(), tracing.errors]).to.deep.equal([['A', 'A'], [], []]);
  });
});
