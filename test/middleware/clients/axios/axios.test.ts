import { createRequire } from 'node:module';
import axios from 'axios';
import oldAxios from 'axios-old';
import axiosRetry from 'axios-retry';
import { expect } from 'chai';
import { Tracer } from 'throughline';
import { traceAxios } from 'throughline/axios';
import { recordingServer } from '../../../support/network.js';
import { ID, observed, rejectionOf, thrower } from '../../../support/tracing.js';

describe('traceAxios', () => {
  let tracer;
  let client;
  let ours;
  let theirs;
  const as = (value, task) => tracer.run(task, { [ID]: value });

  beforeEach(async () => {
    ({ tracer } = observed());
    [ours, theirs] = [await recordingServer(), await recordingServer()];
    client = axios.create({ baseURL: ours.url, proxy: false });
  });

  it('checks hosts against the URL after baseURL', async () => {
    traceAxios(tracer, client, { hosts: [ours.host] });
    await as('A', () =>
      Promise.all([client.get('/'), client.get(theirs.url), client.get('/', { baseURL: theirs.url })]),
    );
    expect([ours.seen(), theirs.seen()]).to.deep.equal([['A'], [undefined, undefined]]);
  });

  it('matches *.suffix and default ports by name', async () => {
    // The recording server stands in as a proxy, so none of these names is ever looked up.
    client.defaults.proxy = { protocol: 'http', host: '127.0.0.1', port: ours.port };
    traceAxios(tracer, client, { hosts: ['*.Internal.test', 'exact.test:80'] });
    const allowed = ['a.internal.test', 'a.b.INTERNAL.test:81', 'a.internal.test.', 'exact.test'];
    const refused = [
      'internal.test',
      'xinternal.test',
      'a.internal.test.other.test',
      'exact.test:81',
      'exact.test@o.test',
    ];
    for (const host of [...allowed, ...refused]) await as('A', () => client.get(`http://${host}/`));
    expect(ours.seen()).to.deep.equal([...allowed.map(() => 'A'), ...refused.map(() => undefined)]);
  });

  it('checks the target of a redirect, not the proxy that carries it', async () => {
    client.defaults.proxy = { protocol: 'http', host: '127.0.0.1', port: ours.port };
    traceAxios(tracer, client, { hosts: ['a.test', 'b.test', '127.0.0.1'] });
    for (const to of ['b.test', 'c.test']) await as('A', () => client.get(`http://a.test/redirect?to=http://${to}/`));
    expect(ours.seen()).to.deep.equal(['A', 'A', 'A', undefined]);
  });

  for (const order of ['before', 'after']) {
    const install = (interceptor, options) => {
      if (order === 'before') client.interceptors.request.use(interceptor);
      traceAxios(tracer, client, options);
      if (order === 'after') client.interceptors.request.use(interceptor);
    };

    it(`sees the URL of an interceptor installed ${order} it`, async () => {
      install(async (config) => ({ ...config, baseURL: theirs.url }), { hosts: [ours.host] });
      await as('A', () => client.get('/'));
      expect(theirs.seen()).to.deep.equal([undefined]);
    });

    it(`survives an interceptor installed ${order} it that replaces the adapter and transformers`, async () => {
      install((config) => Object.assign(config, { adapter: 'fetch', transformRequest: (data) => `${data}!` }));
      await as('A', () => client.post('/', 'hello'));
      expect([ours.seen(), ours.requests[0].body]).to.deep.equal([['A'], 'hello!']);
    });

    it(`respects the headers of an interceptor installed ${order} it`, async () => {
      client.defaults.headers.common.secret = 'default';
      install((config) => {
        config.headers.set(ID, 'mine').delete('secret');
        return config;
      });
      await as('A', () => client.get('/'));
      expect([ours.seen(), ours.seen('secret')]).to.deep.equal([['mine'], [undefined]]);
    });
  }

  for (const order of ['before', 'after']) {
    it(`sends the IDs once on every attempt of axios-retry, installed ${order} it`, async () => {
      const flaky = await recordingServer((_req, res, count) => res.writeHead(count < 3 ? 503 : 200).end());
      if (order === 'before') axiosRetry(client, { retries: 2 });
      traceAxios(tracer, client, { hosts: [flaky.host] });
      if (order === 'after') axiosRetry(client, { retries: 2 });
      await as('A', () => client.put(flaky.url, { a: 1 }));
      expect(flaky.seen()).to.deep.equal(['A', 'A', 'A']);
      expect(flaky.requests[2].body).to.equal('{"a":1}');
    });
  }

  it('checks hosts again when a retry goes elsewhere, and stops at the retry limit', async () => {
    const down = await recordingServer((_req, res) => res.writeHead(503).end());
    const spare = await recordingServer((_req, res) => res.writeHead(503).end());
    traceAxios(tracer, client, { hosts: [down.host] });
    axiosRetry(client, { retries: 2, onRetry: (_count, _error, config) => Object.assign(config, { url: spare.url }) });
    await rejectionOf(as('A', () => client.get(down.url)));
    expect([down.seen(), spare.seen()]).to.deep.equal([['A'], [undefined, undefined]]);
  });

  it("calls the user's beforeRedirect once per hop, and lets its headers stand", async () => {
    const statuses = [];
    const beforeRedirect = (hop, { statusCode }) => Object.assign(hop.headers, { hop: statuses.push(statusCode) });
    traceAxios(tracer, client, { hosts: [ours.host] });
    await as('A', () => client.get(ours.redirectTo(theirs.url), { beforeRedirect }));
    expect([statuses, theirs.seen('hop'), theirs.seen()]).to.deep.equal([[302], ['1'], [undefined]]);
  });

  it("checks the host to which the user's beforeRedirect moves a hop", async () => {
    const beforeRedirect = (hop) => Object.assign(hop, { port: theirs.port });
    traceAxios(tracer, client, { hosts: [ours.host] });
    await as('A', () => client.get(ours.redirectTo('/next'), { beforeRedirect }));
    expect(theirs.seen()).to.deep.equal([undefined]);
  });

  it('transforms data and applies params once', async () => {
    const json = await recordingServer((_req, res) => res.end('"{}"'));
    traceAxios(tracer, client);
    const { data, config } = await as('A', () => client.post(json.url, { a: 1 }, { params: { b: [2] } }));
    expect([data, json.requests[0].body, json.requests[0].url]).to.deep.equal(['{}', '{"a":1}', '/?b%5B%5D=2']);
    expect(config.transformResponse).to.have.length(1);
  });

  it('lets the caller leave the header out with false', async () => {
    traceAxios(tracer, client);
    await as('A', () => client.get('/', { headers: { [ID]: false } }));
    expect(ours.seen()).to.deep.equal([undefined]);
  });

  it("leaves the client's defaults alone", async () => {
    const before = JSON.stringify(client.defaults);
    traceAxios(tracer, client, { hosts: [ours.host] });
    await as('A', () => client.get('/'));
    expect(JSON.stringify(client.defaults)).to.equal(before);
  });

  it('keeps the IDs when a failed request is replayed from another context', async () => {
    const flaky = await recordingServer((_req, res, count) => res.writeHead(count === 1 ? 401 : 200).end());
    traceAxios(tracer, client);
    const { config } = await rejectionOf(as('A', () => client.get(flaky.url)));
    await as('B', () => client.request(config));
    await client.request(config);
    expect(flaky.seen()).to.deep.equal(['A', 'A', 'A']);
  });

  it('keeps them also through a client that is not traced, and through axios-retry', async () => {
    const down = await recordingServer((_req, res) => res.writeHead(503).end());
    const retrying = axios.create();
    traceAxios(tracer, client);
    traceAxios(tracer, retrying);
    axiosRetry(retrying, { retries: 1 });
    const { config } = await rejectionOf(as('A', () => client.get(down.url)));
    for (const other of [axios, retrying]) await rejectionOf(as('B', () => other({ ...config })));
    expect(down.seen()).to.deep.equal(['A', 'A', 'A', 'A']);
  });

  it('checks hosts again when a config is sent anew after an error that has none', async () => {
    let held;
    client.interceptors.request.use((config) => {
      held = config;
      return config;
    });
    traceAxios(tracer, client, { hosts: [ours.host] });
    await rejectionOf(as('A', () => client.get('/', { transformResponse: thrower() })));
    await client({ ...held, baseURL: theirs.url, transformResponse: [] });
    expect([ours.seen(), theirs.seen()]).to.deep.equal([['A'], [undefined]]);
  });

  it('shows a custom adapter the headers, also afterwards, and keeps them out of the response', async () => {
    const seen = [];
    const adapter = async (config) => ({ status: 200, config: { ...config, number: seen.push(config) } });
    traceAxios(tracer, client);
    const { config } = await as('A', () => client.get('/', { adapter }));
    expect([seen[0].headers.get(ID), config.headers.has(ID), config.number]).to.deep.equal(['A', false, 1]);
  });

  for (const [version, library] of Object.entries({ axios, 'axios 1.2': oldAxios })) {
    it(`sends the ID after a synchronous interceptor that throws and recovers, with ${version}`, async () => {
      const own = library.create({ proxy: false });
      traceAxios(tracer, own, { hosts: [ours.host] });
      own.interceptors.request.use(thrower(), () => {}, { synchronous: true });
      own.interceptors.request.use((config) => ({ ...config, url: `${config.url}/moved` }), null, {
        synchronous: true,
      });
      await as('A', () => Promise.all([own.get(ours.url), own.get(theirs.url)]));
      expect([ours.seen(), ours.requests[0].url, theirs.seen()]).to.deep.equal([['A'], '/moved', [undefined]]);
    });
  }

  it('ends with the clearing of the request interceptors, and not with that of the others', async () => {
    traceAxios(tracer, client);
    client.interceptors.response.clear();
    await as('A', () => client.get('/'));
    client.interceptors.request.clear();
    client.interceptors.request.use((config) => config);
    await as('B', () => client.get('/'));
    expect(ours.seen()).to.deep.equal(['A', undefined]);
  });

  for (const list of ['request', 'response']) {
    it(`refuses a client whose ${list} interceptors have no forEach`, () => {
      client.interceptors[list].forEach = undefined;
      expect(() => traceAxios(tracer, client)).to.throw(TypeError, 'version 1.2 or later');
    });
  }

  it('does without the inner members _request and handlers', async () => {
    const { create, interceptors } = client;
    client.create = () => Object.assign(create(), { _request: undefined });
    const request = Object.create(interceptors.request, { handlers: { value: undefined } });
    for (const name of ['use', 'forEach']) request[name] = interceptors.request[name].bind(interceptors.request);
    interceptors.request = request;
    traceAxios(tracer, client);
    await as('A', () => client.get('/'));
    expect(ours.seen()).to.deep.equal(['A']);
  });

  it('is undone by either eject of a double installation, and can be installed again', async () => {
    const ejects = [traceAxios(tracer, client), traceAxios(tracer, client)];
    ejects[0]();
    await as('A', () => client.get('/'));
    traceAxios(tracer, client);
    ejects[1]();
    await as('B', () => client.get('/'));
    client.interceptors.request.clear();
    traceAxios(tracer, client);
    await as('C', () => client.get('/'));
    expect(ours.seen()).to.deep.equal([undefined, 'B', 'C']);
  });

  for (const adapter of ['http', 'fetch']) {
    it(`serves two tracers with their own hosts on one client, with the ${adapter} adapter`, async () => {
      const other = Tracer.create('Other');
      traceAxios(tracer, client, { hosts: [ours.host] });
      traceAxios(other, client, { hosts: [theirs.host] });
      await as('A', () => other.run(() => client.get(ours.redirectTo(theirs.url), { adapter }), { Other: 'O' }));
      expect([ours.seen(), ours.seen('other')]).to.deep.equal([['A'], [undefined]]);
      expect([theirs.seen(), theirs.seen('other')]).to.deep.equal([[undefined], ['O']]);
    });
  }

  it("throws the errors of the user's own copy of axios", async () => {
    const required = createRequire(import.meta.url)('axios');
    const missing = await recordingServer((_req, res) => res.writeHead(404).end('{"a":1}'));
    const own = required.create({ proxy: false });
    traceAxios(tracer, own);
    const error = await rejectionOf(as('A', () => own.get(missing.url)));
    expect(error).to.be.instanceOf(required.AxiosError);
    expect(error.response.data).to.deep.equal({ a: 1 });
  });

  it('leaves a bad URL for axios to refuse', async () => {
    const untraced = await rejectionOf(client.get('http://['));
    traceAxios(tracer, client, { hosts: [ours.host] });
    expect((await rejectionOf(as('A', () => client.get('http://[')))).message).to.equal(untraced.message);
  });

  it('refuses what is not a client', () => {
    expect(() => traceAxios(tracer, {})).to.throw(TypeError, 'axios.create()');
  });
});
