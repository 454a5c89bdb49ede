import { Readable } from 'node:stream';
import { inspect } from 'node:util';
import axios from 'axios';
import oldAxios from 'axios-old';
import axiosRetry from 'axios-retry';
import { expect } from 'chai';
import fc from 'fast-check';
import followRedirects from 'follow-redirects';
import { traceAxios } from 'throughline/axios';
import { comparer, takeRequests } from '../../../contracts/clients/differential.js';
import { deadUrl, listen, recordingServer } from '../../../support/network.js';
import { thrower } from '../../../support/tracing.js';

class Secret {
  #value = 'kept';
  reveal = () => this.#value;
}

/** As a log would show it. That tells functions apart by name, since two of them are stand-ins. */
const shown = (value) => inspect(value, { depth: 3, breakLength: Infinity, sorted: true });
const answering = (config) => Promise.resolve({ status: 200, data: '{"a":1}', headers: {}, config });

const ANSWERS = {
  '/missing': (res) => res.writeHead(404).end('{"error":"no"}'),
  '/not-json': (res) => res.end('{'),
};

/** Each takes a client and `note`, and may add interceptors before it makes its call. */
const USES = {
  'JSON with params': (client) => () => client.post('/', { a: [1] }, { params: { b: { c: 2 } } }),
  'a call of the instance': (client) => () => client('/', { method: 'PUT', data: new URLSearchParams({ a: 'b c' }) }),
  'a stream up': (client) => () => client.post('/', Readable.from(['a', 'b'])).then(({ data }) => data),
  'a stream down': (client) => async () => (await client.get('/', { responseType: 'stream' })).data.toArray(),
  'basic auth': (client) => () => client.get('/', { auth: { username: 'me', password: 'pw' } }),
  'an error status': (client) => () => client.get('/missing'),
  'an accepted error status': (client) => () => client.get('/missing', { validateStatus: null }),
  'a body over the limit': (client) => () => client.get('/', { maxContentLength: 1 }),
  'no redirects': (client) => () => client.get('/redirect?to=/', { maxRedirects: 0 }),
  'a signal that was aborted before': (client) => () => client.get('/', { signal: AbortSignal.abort('stop') }),
  'a missing URL': (client) => () => client.request({ baseURL: '' }),
  'an unknown adapter': (client) => () => client.get('/', { adapter: 'pigeon' }),
  'no adapter': (client) => () => client.get('/', { adapter: null }),
  'strict JSON': (client) => () =>
    client.get('/not-json', { responseType: 'json', transitional: { silentJSONParsing: false } }),
  'headers named like methods': (client) => {
    client.interceptors.request.use((config) => ({ ...config, headers: { link: 'a', common: 'b', get: 'c' } }));
    return () => client.get('/');
  },
  'a cyclic config': (client, note) => {
    client.interceptors.request.use((config) => Object.assign(config, { metadata: { config } }));
    return () => client.get('/').then(({ config }) => note(config.metadata.config === config));
  },
  'custom keys, class instances and symbols': (client, note) => {
    const own = { secret: new Secret(), plain: { list: [1] }, [Symbol.for('own')]: 1 };
    client.interceptors.request.use((config) => Object.assign(config, own));
    const adapter = (config) => {
      note(config.secret.reveal(), config.plain === own.plain, config[Symbol.for('own')], config.adapter === adapter);
      return answering(config);
    };
    return () => client.get('/', { adapter });
  },
  'a symbol on the headers': (client, note) => {
    const mark = Symbol.for('own');
    client.interceptors.request.use((config) => Object.assign(config.headers, { [mark]: 1 }) && config);
    return () => client.get('/').then(({ config }) => note(config.headers[mark]));
  },
  'an adapter that changes its config': (client) => () =>
    client.get('/', {
      adapter(config) {
        config.headers.set('added', '1').delete('accept');
        delete config.timeout;
        return answering(Object.assign(config, { cached: true }));
      },
    }),
  'an adapter that asks the config for its own keys': (client, note) => () =>
    // biome-ignore lint/suspicious/noPrototypeBuiltins: axios gives the config this method for such callers
    client.get('/', { adapter: (config) => note(config.hasOwnProperty('url')) ?? answering(config) }),
  'an adapter in a list that changes its config': (client, note) => {
    function adapter(config) {
      note(config.transformRequest.length, config.adapter.length);
      delete config.timeout;
      return answering(Object.assign(config, { env: {}, beforeRedirect: null, [Symbol.for('own')]: 1 }));
    }
    return () => client.get('/', { adapter: ['xhr', null, adapter, 'http'] });
  },
  'an adapter that replaces the headers': (client) => () =>
    client.get('/', { adapter: (config) => answering(Object.assign(config, { headers: { only: 'this' } })) }),
  'a transformer of the response that looks at the config, and throws': (client, note) => {
    let held;
    client.interceptors.request.use((config) => {
      held = config;
      return config;
    });
    function transformResponse() {
      note(shown(this.headers), this === held, Object.keys(this));
      throw new Error('unreadable');
    }
    return () => client.get('/', { transformResponse }).catch(() => shown(held));
  },
  'a transport': (client) => () => client.get('/redirect?to=/', { transport: followRedirects.http }),
  'a synchronous interceptor that throws and recovers': (client, note) => {
    client.interceptors.request.use(thrower(), (error) => note(error.message), { synchronous: true });
    return () => client.get('/');
  },
  'an interceptor that returns nothing': (client) => {
    client.interceptors.request.use((config) => config);
    client.interceptors.request.use(() => {});
    return () => client.get('/');
  },
  'an interceptor for errors alone, and one that is skipped': (client, note) => {
    client.interceptors.request.use(null, (error) => error.config);
    client.interceptors.request.use(thrower(), null, { runWhen: (config) => note(config.url) ?? false });
    client.interceptors.request.use((config) => Promise.reject({ config }));
    return () => client.get('/');
  },
  'an adapter that throws at once': (client) => () => client.get('/', { adapter: thrower() }),
  'an adapter that throws the error of another call': (client) => () =>
    client.get('/', {
      adapter: () => Promise.reject(Object.assign(new Error('token'), { config: { url: '/token' } })),
    }),
  'an adapter that answers without a config': (client) => () =>
    client.get('/', { adapter: async () => ({ status: 200, data: '' }) }),
  'interceptors that look at everything': (client, note) => {
    const configs = new Set();
    const look = (config) => {
      note(shown(config), configs.add(config).size);
      return config;
    };
    client.interceptors.request.use(look);
    client.interceptors.request.use(
      (config) => note(config.transformRequest[0] === client.defaults.transformRequest[0]) ?? config,
    );
    client.interceptors.response.use((response) => look(response.config) && response);
    return () => client.get('/');
  },
  'an interceptor that builds a new config': (client) => {
    client.interceptors.request.use((config) => ({
      ...config,
      transformRequest: [
        function transformRequest() {
          return 'new';
        },
      ],
    }));
    return () => client.post('/', 'old');
  },
  'synchronous interceptors': (client, note) => {
    client.interceptors.request.use((config) => note('intercepted') ?? config, null, { synchronous: true });
    return () => {
      const responding = client.get('/', { adapter: (config) => note('sent') ?? answering(config) });
      note('returned');
      return responding.then(({ data }) => data);
    };
  },
  'an interceptor that rejects, and one that is ejected': (client, note) => {
    const id = client.interceptors.request.use((config) => note('ejected') ?? config);
    client.interceptors.request.use(thrower());
    client.interceptors.response.use(null, (error) => error.message);
    return () => client.interceptors.request.eject(id) ?? client.get('/');
  },
  'transformers that count': (client, note) => () =>
    client
      .post('/', 'a', {
        transformRequest: (data, headers) => note('request', headers.get('accept')) ?? `${data}!`,
        transformResponse: [(data, _headers, status) => note('response', status) ?? [data]],
      })
      .then(({ data }) => data),
  'axios-retry': (client, note) => {
    axiosRetry(client, { retries: 1, retryCondition: () => true, onRetry: (count) => note(count) });
    return () => client.put('/missing', { a: 1 }).catch(({ config, message }) => [config.data, message]);
  },
};

function outcomeOf(settling) {
  const ofResponse = (response) =>
    response?.status ? [Object.keys(response), response.status, response.data, shown(response.config)] : response;
  return settling.then(ofResponse, (error) => {
    const { stack: _stack, ...json } = error.toJSON?.() ?? {};
    return [error.name, error.message, shown(error.config), JSON.stringify(json), ofResponse(error.response)];
  });
}

for (const [version, library] of Object.entries({ axios, 'axios 1.2': oldAxios })) {
  describe(`traced against untraced: ${version}`, () => {
    let target;
    let compare;
    const compareUse = (use, tracedFirst) =>
      compare(async (tracer, options) => {
        const client = library.create({ baseURL: target.url, proxy: false });
        const notes = [];
        if (tracer && tracedFirst) traceAxios(tracer, client, options);
        const call = use(client, (...note) => void notes.push(note));
        if (tracer && !tracedFirst) traceAxios(tracer, client, options);
        return { outcome: await outcomeOf((async () => call())()), notes, sent: takeRequests([target]) };
      });

    beforeEach(async () => {
      target = await recordingServer((req, res) => (ANSWERS[req.url] ?? (() => res.end('{"a":1}')))(res));
      compare = comparer([target.host]);
    });

    for (const [name, use] of Object.entries(USES)) {
      it(`is alike with ${name}`, async () => {
        for (const tracedFirst of [true, false]) await compareUse(use, tracedFirst);
      });
    }

    it('is alike with a timeout', async () => {
      const { url } = await listen(() => {});
      await compareUse((client) => () => client.get(url, { timeout: 20 }));
    });

    it('is alike with a refused connection', async () => {
      const url = await deadUrl();
      await compareUse((client) => () => client.get(url));
    });

    it('is alike with any data, params and keys of its own', async () => {
      const json = fc.jsonValue({ maxDepth: 2 });
      const configs = fc.record({
        method: fc.constantFrom('get', 'POST', 'delete'),
        url: fc.constantFrom('/', '/missing', '/redirect?to=/&status=307'),
        data: json,
        params: fc.dictionary(fc.constantFrom('a', 'b c'), json),
        responseType: fc.constantFrom('text', 'json', 'arraybuffer', undefined),
        metadata: json,
      });
      const isAlike = async (config) => void (await compareUse((client) => () => client.request(config)));
      await fc.assert(fc.asyncProperty(configs, isAlike), { seed: 9, numRuns: 25 });
    });
  });
}

describe('traceAxios', () => {
  it('takes a config that an interceptor has frozen', async () => {
    const target = await recordingServer();
    await comparer([target.host])((tracer, options) => {
      const client = axios.create({ proxy: false });
      if (tracer) traceAxios(tracer, client, options);
      client.interceptors.request.use(Object.freeze);
      return client.get(target.url).then(({ data }) => data);
    });
    expect(target.seen().map(Boolean)).to.deep.equal([false, true, true, true, true]);
  });

  it('runs last also where interceptors run in the order of their adding', async () => {
    const target = await recordingServer();
    const { outcome } = await comparer([target.host])(async (tracer, options) => {
      const client = axios.create({ proxy: false, transitional: { legacyInterceptorReqResOrdering: false } });
      if (tracer) traceAxios(tracer, client, options);
      client.interceptors.request.use((config) => ({ ...config, transformRequest: [] }));
      return { outcome: (await client.get(target.url)).data };
    });
    expect([outcome, target.seen().map(Boolean)]).to.deep.equal(['ok', [false, true, true, true, true]]);
  });
});
