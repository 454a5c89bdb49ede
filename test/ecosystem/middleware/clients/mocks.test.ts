import axios from 'axios';
import MockAdapter from 'axios-mock-adapter';
import { expect } from 'chai';
import { HttpResponse, http, passthrough } from 'msw';
import { setupServer } from 'msw/node';
import { traceAxios } from 'throughline/axios';
import { tracedFetch } from 'throughline/fetch';
import { comparer } from '../../../contracts/clients/differential.js';
import { afterTest, recordingServer } from '../../../support/network.js';
import { ID, observed } from '../../../support/tracing.js';

/* Every mocked URL is that of a server of our own, which shows a call that passes the mock by. */

const MOCKS = {
  msw(origin) {
    const server = setupServer(
      http.get(`${origin}/mocked`, ({ request }) => HttpResponse.text(`mocked ${request.headers.get(ID)}`)),
      http.get(`${origin}/real`, () => passthrough()),
    );
    server.listen();
    afterTest(() => server.close());
  },
  async nock(origin) {
    // Importing it starts it.
    const { default: nock } = await import('nock');
    if (!nock.isActive()) nock.activate();
    nock(origin, { allowUnmocked: true })
      .persist()
      .get('/mocked')
      .reply(function () {
        return [200, `mocked ${this.req.headers['x-trace-id']}`];
      });
    afterTest(() => {
      nock.cleanAll();
      nock.restore();
    });
  },
};

describe('clients under a mock that starts later', () => {
  let tracer;
  let real;
  const as = (value, task) => tracer.run(task, { [ID]: value });

  beforeEach(async () => {
    ({ tracer } = observed());
    real = await recordingServer();
    const native = globalThis.fetch;
    afterTest(() => {
      globalThis.fetch = native;
    });
  });

  const text = async (responding) => (await responding).text();
  const clients = {
    tracedFetch(options) {
      const traced = tracedFetch(tracer, options);
      return (url) => text(traced(url));
    },
    'tracedFetch as the global'(options) {
      globalThis.fetch = tracedFetch(tracer, options);
      return (url) => text(fetch(url));
    },
    'tracedFetch as the global, called by its own name'(options) {
      const traced = tracedFetch(tracer, options);
      globalThis.fetch = traced;
      return (url) => text(traced(url));
    },
    axios(options) {
      const client = axios.create({ proxy: false });
      traceAxios(tracer, client, options);
      return async (url) => (await client.get(url)).data;
    },
  };
  for (const [mock, start] of Object.entries(MOCKS)) {
    for (const [name, create] of Object.entries(clients)) {
      for (const options of [{}, { hosts: ['127.0.0.1'] }]) {
        it(`${mock} sees ${name}${options.hosts ? ', with hosts' : ''}`, async () => {
          const get = create(options);
          await start(real.url);
          // A mock that wraps our global answers before we see the call.
          const isAbove = name === 'tracedFetch as the global';
          expect(await as('A', () => get(`${real.url}/mocked`))).to.match(isAbove ? /^mocked/ : /^mocked A$/);
          expect(await as('B', () => get(`${real.url}/real`))).to.equal('ok');
          expect(real.seen()).to.deep.equal(['B']);
        });
      }
    }
  }
});

describe('axios-mock-adapter', () => {
  const outcomeOf = (settling) =>
    settling.then(
      ({ status, data, config }) => [status, data, JSON.stringify(config.headers)],
      ({ message, code, config, response }) => [message, code, JSON.stringify(config), response?.status],
    );

  for (const order of ['before', 'after']) {
    it(`answers alike when it is set up ${order} us, and keeps the headers in its history`, async () => {
      const real = await recordingServer();
      await comparer([real.host])(async (tracer, options) => {
        const client = axios.create({ baseURL: real.url, proxy: false });
        if (tracer && order === 'after') traceAxios(tracer, client, options);
        const mock = new MockAdapter(client);
        if (tracer && order === 'before') traceAxios(tracer, client, options);
        mock.onPost('/json', { a: 1 }).reply(201, { b: 2 });
        mock.onGet('/params', { params: { a: 1 } }).replyOnce(200);
        mock.onGet('/timeout').timeout().onGet('/network').networkError().onGet('/real').passThrough();

        const outcomes = [await outcomeOf(client.post('/json', { a: 1 }))];
        for (const path of ['/params', '/params', '/timeout', '/network', '/real']) {
          outcomes.push(await outcomeOf(client.get(path, { params: { a: 1 } })));
        }
        expect(mock.history.post[0].headers[ID]).to.equal(tracer?.get(ID).peek());
        return outcomes;
      });
      expect(real.seen().map(Boolean)).to.deep.equal([false, true, true, true, true]);
    });
  }
});
