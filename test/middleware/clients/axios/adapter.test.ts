import axios from 'axios';
import { expect } from 'chai';
import { traceAxios } from 'throughline/axios';
import { recordingServer } from '../../../support/network.js';
import { withSpans } from '../../../support/spans.js';
import { ID, observed, rejectionOf, thrower, withFields } from '../../../support/tracing.js';

describe('traceAxios around an adapter', () => {
  let tracing;
  const get = (config, options) => {
    const client = axios.create({ proxy: false });
    traceAxios(tracing.tracer, client, options);
    return tracing.tracer.run(() => client.get('http://a.test/', config), { [ID]: 'A' });
  };
  const outcomes = () =>
    tracing.reported.map(({ attributes, error }) => [attributes['http.response.status_code'], error?.type]);

  beforeEach(() => {
    tracing = withSpans();
  });

  it("does to the caller's config what the adapter did to its own, and shows nothing of ours", async () => {
    const adapter = async (config) => {
      delete config.gone;
      return { status: 200, config: Object.assign(config, { changed: 2, added: undefined }) };
    };
    const { config } = await get({ adapter, gone: 1, changed: 1, kept: 1 }, { hosts: ['a.test'] });
    expect(config).to.include({ changed: 2, kept: 1, adapter }).and.have.property('added');
    expect(config).to.not.have.any.keys('gone', 'beforeRedirect', 'fetchOptions', 'transport');
  });

  it('takes the first of a list that can run here', async () => {
    const adapter = async (config) => ({
      status: 200,
      config: Object.assign(config, { mark: 1 }),
      data: config.transformResponse.length,
    });
    const { config, data } = await get({ adapter: [null, 'xhr', adapter] });
    expect([config.mark, data]).to.deep.equal([1, 1]);
  });

  it('leaves a config that the adapter made as it is, unless it has our headers', async () => {
    for (const config of [{ headers: { own: '1' } }, {}, undefined]) {
      expect((await get({ adapter: async () => ({ status: 200, config }) })).config).to.equal(config);
    }
  });

  it('takes our headers off the config of an error, and of its response', async () => {
    const adapter = (config) => Promise.reject({ config: { ...config }, response: { config: { ...config } } });
    const { config, response } = await rejectionOf(get({ adapter }));
    expect([config.headers.has(ID), response.config.headers.has(ID)]).to.deep.equal([false, false]);
  });

  it('ends the span whatever the adapter throws or rejects with', async () => {
    const error = new RangeError('own');
    const failing = (more) => () => Promise.reject(Object.assign(new RangeError('own'), more));
    expect(await rejectionOf(get({ adapter: thrower(error) }, { hosts: ['a.test'] }))).to.equal(error);
    expect(await rejectionOf(get({ adapter: () => Promise.reject() }, { hosts: ['a.test'] }))).to.equal(undefined);
    await rejectionOf(get({ adapter: failing({ response: { status: 404, data: '' } }) }));
    await rejectionOf(get({ adapter: failing({ response: { status: 200 } }) }));
    await rejectionOf(get({ adapter: failing({ request: { res: { statusCode: 206 } } }) }));
    expect(outcomes().toSpliced(1, 1)).to.deep.equal([
      [undefined, 'RangeError'],
      [404, '404'],
      [200, 'RangeError'],
      [206, 'RangeError'],
    ]);
    expect(tracing.reported[0].events.map(({ name }) => name)).to.not.include('wr');
  });

  it('fails as axios does when the adapter answers with nothing', async () => {
    const config = { adapter: async () => {} };
    const untraced = await rejectionOf(axios.get('http://a.test/', config));
    expect([String(await rejectionOf(get(config))), outcomes().length]).to.deep.equal([String(untraced), 1]);
  });

  it("shows a custom adapter no fetch of ours for a span's sake", async () => {
    const { data } = await get({ adapter: async ({ env, fetchOptions }) => ({ data: [env.fetch, fetchOptions] }) });
    expect(data).to.deep.equal([undefined, undefined]);
  });

  it("keeps the user's fetch and its options, and checks the URL that an adapter has changed", async () => {
    const sent = [];
    const fetch = async (_request, init) => new Response(`${sent.push([init.headers.get(ID), init.own])}`);
    for (const url of ['http://a.test/moved', 'http://b.test/']) {
      const adapter = (config) => axios.getAdapter('fetch', config)({ ...config, url });
      await get({ adapter, env: { fetch }, fetchOptions: { own: 1 } }, { hosts: ['a.test'] });
    }
    expect(sent).to.deep.equal([
      ['A', 1],
      [null, 1],
    ]);
  });

  it('asks hosts about the hop that beforeRedirect has made', async () => {
    const MOVES = [
      [{}, 'http://a.test/next'],
      [{ hostname: '::1', port: 81 }, 'http://[::1]:81/next'],
      [{ hostname: '[::1]', path: undefined }, 'http://[::1]/'],
      [{ protocol: 'https:', headers: undefined }, 'https://a.test/next'],
    ];
    for (const [move, expected] of MOVES) {
      const asked = [];
      const hop = { href: 'http://a.test/next', protocol: 'http:', hostname: 'a.test', path: '/next', headers: {} };
      const adapter = async (config) => ({ data: config.beforeRedirect(hop) });
      const beforeRedirect = (given) => Object.assign(given, move);
      await get({ adapter, beforeRedirect }, { hosts: ({ href }) => asked.push(href) });
      expect([asked, hop.headers[ID]]).to.deep.equal([['http://a.test/', expected], 'A']);
    }
  });

  it('tells of an unwatched redirect only if it left the hosts, with the cure', async () => {
    const endingAt = (responseUrl) => ({ adapter: async () => ({ request: { res: { responseUrl } } }) });
    await get(endingAt('http://a.test/next'), { hosts: ['a.test'] });
    expect(tracing.errors).to.deep.equal([]);
    await get(endingAt('http://b.test/'), { hosts: ['a.test'] });
    expect(tracing.errors[0].message).to.match(/cannot check them.*axios\.getAdapter\(name, config\)/);
  });
});

describe('traceAxios among interceptors and transformers', () => {
  /** What a caller sees of `use(client)`, without us and then with us. */
  async function expectAlike(use) {
    const { tracer } = observed(withFields);
    const { url } = await recordingServer();
    const [plain, traced] = [1, 2].map(() => axios.create({ baseURL: url, proxy: false }));
    traceAxios(tracer, traced);
    const expected = await use(plain).catch(String);
    expect(await tracer.run(() => use(traced), { tenant: 'a' }).catch(String)).to.deep.equal(expected);
  }

  const USES = {
    'a request interceptor for errors alone': async (client) => {
      client.interceptors.request.use(null, thrower());
      return (await client.get('/')).data;
    },
    'a request interceptor that takes the headers away': async (client) => {
      client.interceptors.request.use((config) => config);
      client.interceptors.request.use((config) => ({ ...config, headers: undefined }));
      return (await client.get('/')).data;
    },
    'a request interceptor that returns nothing': (client) => {
      client.interceptors.request.use(() => {});
      return client.get('/');
    },
    'a request interceptor that freezes the headers': async (client) => {
      client.interceptors.request.use((config) => config);
      client.interceptors.request.use((config) => ({ ...config, headers: Object.freeze({}) }));
      return (await client.get('/')).data;
    },
    'a response interceptor that returns nothing': (client) => {
      client.interceptors.response.use(() => {});
      return client.get('/');
    },
    'a synchronous interceptor, which sends in the same turn': async (client) => {
      const order = [];
      client.interceptors.request.use((config) => config, null, { synchronous: true });
      const responding = client.get('/', { adapter: async () => ({ data: order.push('sent') }) });
      order.push('returned');
      await responding;
      return order;
    },
    'no transformers': async (client) => {
      const config = { transformRequest: [], transformResponse: [], adapter: async ({ data }) => ({ data }) };
      return (await client.post('/', 'text', config)).data;
    },
    'transformers that are no list': async (client) => {
      const adapter = async (config) => ({ config, data: config.data });
      const transform = (data) => `${data}!`;
      const { data, config } = await client.post('/', 'a', {
        adapter,
        transformRequest: transform,
        transformResponse: transform,
      });
      return [data, typeof config.transformRequest, typeof config.transformResponse];
    },
    'several transformers': async (client) => {
      const list = ['1', '2', '3'].map((mark) => (data) => data + mark);
      const adapter = async ({ data }) => ({ data });
      return (await client.post('/', 'a', { adapter, transformRequest: list, transformResponse: list })).data;
    },
    'no adapter on the config': async (client) => {
      client.interceptors.request.use(({ adapter: _adapter, ...config }) => config);
      const { data, config } = await client.get('/');
      return [data, 'adapter' in config];
    },
    'no method on the config': async (client) => {
      client.interceptors.request.use(({ method: _method, ...config }) => config);
      return (await client.get('/', { adapter: async () => ({ data: 'ok' }) })).data;
    },
  };
  for (const [name, use] of Object.entries(USES)) it(`is alike with ${name}`, () => expectAlike(use));
});

describe("traceAxios's set-up", () => {
  const { tracer } = observed();

  it('says what a client is', () => {
    for (const client of [undefined, { interceptors: {} }, { ...axios.create(), create: undefined }]) {
      expect(() => traceAxios(tracer, client)).to.throw(TypeError, /^traceAxios: the client .*axios\.create\(\)/);
    }
  });

  it('refuses an axios whose headers are those from before 1.2, and names the way out', () => {
    const client = axios.create();
    client.create = () => {
      const old = axios.create();
      const { request } = old.interceptors;
      const use = request.use.bind(request);
      request.use = (look, ...rest) => use((config) => look({ ...config, headers: {} }), ...rest);
      return old;
    };
    expect(() => traceAxios(tracer, client)).to.throw(TypeError, /older than 1\.2.*traceHttpClients/);
  });
});
