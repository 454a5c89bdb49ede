import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { isDeepStrictEqual } from 'node:util';
import axios from 'axios';
import { expect } from 'chai';
import got from 'got';
import { traceAxios } from 'throughline/axios';
import { traceHttpClients } from 'throughline/http';
import { belowCacheContract, cacheContract, runAs, tenantServer } from '../../../../contracts/clients/caches.js';
import { comparer, takeRequests } from '../../../../contracts/clients/differential.js';
import { clientContract } from '../../../../contracts/clients/index.js';
import { layersContract } from '../../../../contracts/clients/layers.js';
import { breakOff } from '../../../../contracts/clients/spans.js';
import { clientIntegration } from '../../../../support/clients.js';
import { afterTest, deadUrl, delivery, recordingServer, until } from '../../../../support/network.js';
import { withSpans } from '../../../../support/spans.js';
import { ID, observed, withFields } from '../../../../support/tracing.js';
import { runExample } from '../../../support/examples.js';

const everywhere = () => true;
let current;

/** It serves the whole process, so each installation replaces the one before. */
function install(tracer, options, installs = 1) {
  const given = { hosts: everywhere, ...options };
  if (installs > 0 && current?.tracer === tracer && isDeepStrictEqual(current?.given, given)) return;
  current?.undo();
  current = undefined;
  for (let count = 0; count < installs; count++) current = { tracer, given, undo: traceHttpClients(tracer, given) };
  afterTest(() => current?.undo());
}

const byGot = (tracer, options, installs) => {
  install(tracer, options, installs);
  return async (url, request) => {
    const settings = { throwHttpErrors: false, retry: { limit: 0 }, ...request };
    const { statusCode, body } = await got(url, settings);
    return { status: statusCode, text: body };
  };
};

const byAxios = (tracer, options, installs) => {
  install(tracer, options, installs);
  return async (url, { body, ...config } = {}) => {
    const { status, data } = await axios({ url, data: body, proxy: false, validateStatus: null, ...config });
    return { status, text: data };
  };
};

/** The events of a request, and of the response that `act` watches, noted without listening for them. */
async function eventsOf(request, act = () => {}) {
  const events = [];
  const watched = [];
  const record = (name, emitter) => {
    watched.push(name);
    const { emit } = emitter;
    emitter.emit = function (event, ...args) {
      if (['response', 'error', 'end', 'aborted', 'close', 'continue'].includes(event)) {
        events.push(`${name} ${event} ${args[0]?.code ?? ''}`);
      }
      return emit.call(this, event, ...args);
    };
  };
  record('request', request);
  request.on('error', () => {});
  act(request, (response) => record('response', response) ?? response);
  await until(() => watched.every((name) => events.includes(`${name} close `)));
  return events;
}

function suites() {
  clientContract(clientIntegration('traceHttpClients with got', byGot, { spanPerHop: true, hidesSignal: true }));
  clientContract(clientIntegration('traceHttpClients with axios', byAxios, { spanPerHop: true, hidesSignal: true }));

  belowCacheContract('traceHttpClients', (tracer, options) => byGot(tracer, options, 1));

  /** The recipe in the docs, with its hosts replaced. */
  const cachingGot = (tracer, isInternal = everywhere) => {
    install(tracer, { hosts: isInternal });
    const { client } = runExample('docs/integrations/clients.md', 'got', { tracer, isInternal, modules: { got } });
    return (url, options) => client(url, options).text();
  };
  cacheContract("got's recipe", cachingGot);

  describe("got's recipe", () => {
    it("keeps concurrent tenants apart through redirects, holds hosts, and lets the caller's header win", async () => {
      const { tracer, errors } = observed(withFields);
      const [ours, theirs] = [await tenantServer(), await tenantServer()];
      const get = cachingGot(tracer, (url) => url.host === ours.host);
      const tenants = Array.from({ length: 12 }, (_, index) => `t${index % 3}`);
      const getAs = (tenant) =>
        runAs(tracer, tenant, { tenant }, () => get(ours.redirectTo(theirs.redirectTo(ours.url))));
      for (let round = 0; round < 2; round++) expect(await Promise.all(tenants.map(getAs))).to.deep.equal(tenants);
      expect(ours.seen('x-tenant-id')).to.deep.equal(ours.seen());
      expect([...new Set([...theirs.seen(), ...theirs.seen('x-tenant-id')]), ...errors]).to.deep.equal([undefined]);
      const headers = { 'X-Tenant-ID': 'mine' };
      expect(await runAs(tracer, 'A', { tenant: 'acme' }, () => get(ours.url, { headers }))).to.equal('mine');
    });
  });

  it('traceHttpClients says nothing of a field that traceAxios added', async () => {
    const { tracer, errors } = observed(withFields);
    const target = await tenantServer();
    const client = axios.create({ proxy: false });
    install(tracer);
    traceAxios(tracer, client);
    const { data } = await runAs(tracer, 'A', { tenant: 'acme' }, () => client.get(target.url));
    expect([data, errors]).to.deep.equal(['acme', []]);
  });

  layersContract('axios over traceHttpClients', (tracer, upper, lower) => {
    const client = axios.create({ proxy: false });
    install(tracer, lower);
    traceAxios(tracer, client, upper);
    return (url) => client.get(url);
  });

  describe('traceHttpClients', () => {
    let tracer;
    let errors;
    let reported;
    let ours;
    const as = (value, task) => (value === 'none' ? task() : tracer.run(task, { [ID]: value }));
    const get = (url, options = {}) => eventsOf(http.get(url, options));

    beforeEach(async () => {
      ({ tracer, errors, reported } = withSpans());
      ours = await recordingServer();
    });

    it('is undone by either undo of a double installation, and can be installed again', async () => {
      const undos = [1, 2].map(() => traceHttpClients(tracer, { hosts: [ours.host] }));
      const inFlight = as('A', () => get(ours.url));
      undos[1]();
      await inFlight;
      await as('B', () => get(ours.url));
      install(tracer);
      undos[0]();
      await as('C', () => get(ours.url));
      expect([ours.seen(), reported.length]).to.deep.equal([['A', undefined, 'C'], 2]);
    });

    it('keeps callers apart on one socket, through redirects, also those without a lifecycle', async () => {
      install(tracer);
      const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
      const values = Array.from({ length: 20 }, (_, index) => (index % 5 === 4 ? 'none' : `v${index}`));
      const clients = [
        (url) => got(url, { agent: { http: agent } }),
        (url) => axios(url, { httpAgent: agent, proxy: false }),
      ];
      await Promise.all(
        values.map((value, index) => as(value, () => clients[index % 2](ours.redirectTo(`/${value}`)))),
      );
      expect(ours.seen().map((id) => id ?? 'none')).to.deep.equal(
        ours.requests.map(({ url }) => /(v\d+|none)$/.exec(url)[0]),
      );
    });

    it('checks the host that is connected to, or the target of a proxy, whatever the Host header says', async () => {
      install(tracer, { hosts: ['allowed.test'] });
      await as('A', () => get(ours.url, { headers: { host: 'allowed.test' } }));
      for (const host of ['allowed.test', 'other.test'])
        await as('A', () => get(ours.url, { path: `http://${host}/` }));
      await as('A', () => get(ours.url, { path: '//allowed.test/' }));
      expect(ours.seen()).to.deep.equal([undefined, 'A', undefined, undefined]);
    });

    it('asks hosts about the URL that a request line leads to', async () => {
      const asked = [];
      install(tracer, { hosts: ({ href }) => asked.push(href) });
      // Whatever name a request has, it is connected to the recording server.
      const createConnection = () => net.connect(ours.port, '127.0.0.1');
      const REQUESTS = [
        [{ host: '::1', port: 81 }, 'http://[::1]:81/'],
        [{ host: '::1', headers: { host: '[::1]' } }, 'http://[::1]/'],
        [{ host: '[::1]', port: 81 }, 'http://[::1]:81/'],
        [{ host: 'a.test', method: 'OPTIONS', path: '*' }, 'http://a.test/'],
        [{ host: 'a.test', path: '/to/http://b.test/' }, 'http://a.test/to/http://b.test/'],
        [{ host: 'a.test', path: 'HTTPS://b.test/' }, 'https://b.test/'],
      ];
      for (const [options] of REQUESTS) await as('A', () => eventsOf(http.get({ ...options, createConnection })));
      expect(asked).to.deep.equal(REQUESTS.map(([, url]) => url));
    });

    it('ends the span of a CONNECT with its head, and names the far end', async () => {
      install(tracer);
      ours.server.on('connect', (_req, socket) => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
      const request = as('A', () => http.request(ours.url, { method: 'CONNECT', path: 'a.test:8443' }).end());
      const [, socket] = await once(request, 'connect');
      socket.destroy();
      expect(reported[0].attributes).to.include({
        'url.full': 'https://a.test:8443/',
        'http.response.status_code': 200,
      });
    });

    it('takes a timeout that the caller ignores for no error', async () => {
      install(tracer);
      const stalling = await recordingServer(() => {});
      const request = as('A', () => http.get(stalling.url, { agent: false, timeout: 1 }));
      await once(request, 'timeout');
      await delivery();
      await eventsOf(request, () => request.destroy());
      expect(reported.map(({ error }) => error)).to.deep.equal([undefined]);
    });

    it('records a reset by the server, and the error with which the caller destroys a request', async () => {
      install(tracer);
      const target = await recordingServer((req) => req.url === '/reset' && req.socket.resetAndDestroy());
      await as('A', () => get(`${target.url}/reset`));
      await as('A', () => eventsOf(http.get(target.url), (request) => request.destroy(new RangeError('own'))));
      const timingOut = (request) => request.setTimeout(1, () => request.destroy());
      await as('A', () => eventsOf(http.get(target.url), timingOut));
      expect(reported.map(({ error }) => error.type)).to.deep.equal(['ECONNRESET', 'RangeError', 'TimeoutError']);
      expect(reported[2].error.message).to.equal('The socket timed out.');
    });

    it('says how a cache can be shown a field', async () => {
      const tracing = observed(withFields);
      install(tracing.tracer);
      const target = await tenantServer();
      await runAs(tracing.tracer, 'A', { tenant: 'acme' }, () => get(target.url));
      expect(tracing.errors[0].message).to.match(/traceHttpClients added.*tracer\.carrier\(\).*beforeRequest hook/);
    });

    it('leaves a call outside a lifecycle alone', async () => {
      install(tracer);
      await get(ours.url);
      expect([ours.seen(), reported, errors]).to.deep.equal([[undefined], [], []]);
    });

    it('says at set-up that Node 21 is too old, and what to use instead', () => {
      const real = Object.getOwnPropertyDescriptor(process.versions, 'node');
      Object.defineProperty(process.versions, 'node', { value: '21.7.3' });
      try {
        expect(() => install(tracer)).to.throw(Error, /needs Node 22 or later, but this is v.*Use traceAxios/);
      } finally {
        Object.defineProperty(process.versions, 'node', real);
      }
    });

    it('lets a call with Expect go on, with a span and without headers', async () => {
      install(tracer);
      const request = as('A', () => http.request(ours.url, { method: 'PUT', headers: { expect: '100-continue' } }));
      await eventsOf(request, () => request.on('continue', () => request.end('late')));
      await until(() => reported.length === 1);
      expect([ours.requests[0].body, ours.seen(), errors]).to.deep.equal(['late', [undefined], []]);
      expect(reported[0].attributes['http.response.status_code']).to.equal(200);
    });

    it('ends the span of an upgrade, without reading `request.res`', async () => {
      install(tracer);
      ours.server.on('upgrade', (req, socket) =>
        socket.end(
          `HTTP/1.1 101 OK\r\nConnection: upgrade\r\nUpgrade: a\r\nSeen: ${req.headers['x-trace-id']}\r\n\r\n`,
        ),
      );
      const request = as('A', () => http.get(ours.url, { headers: { connection: 'upgrade', upgrade: 'a' } }));
      request.on('upgrade', () => delete request.res);
      const [{ headers }] = await once(request, 'upgrade');
      await until(() => reported.length === 1);
      expect([headers.seen, reported[0].attributes['http.response.status_code']]).to.deep.equal(['A', 101]);
    });

    const reading = (request, watch) => request.on('response', (response) => watch(response).resume());
    const onData = (act) => (request, watch) =>
      request.on('response', (response) => watch(response).once('data', () => act(request, response)));
    const timingOut = (request) => request.setTimeout(1, () => request.destroy());
    const USES = {
      'a response that nobody listens for': ['/', () => {}, undefined],
      'a response that is read late': [
        '/',
        (request, watch) =>
          request.on('response', (response) => watch(response) && delivery().then(() => response.resume())),
        undefined,
      ],
      'a body that breaks, with no listener for that': ['/break', reading, 'ECONNRESET'],
      'a request that is destroyed at once': ['/never', (request) => request.destroy(), undefined],
      'a request that is destroyed while it waits': [
        '/stall',
        (request) => delivery().then(() => request.destroy()),
        undefined,
      ],
      'a request that is destroyed in the body': ['/endless', onData((request) => request.destroy()), undefined],
      'a response that is destroyed': ['/endless', onData((_request, response) => response.destroy()), undefined],
      'a timeout before the head': ['/stall', (request) => delivery().then(() => timingOut(request)), 'TimeoutError'],
      'a timeout in the body': ['/endless', onData(timingOut), 'TimeoutError'],
    };
    for (const [name, [path, act, errorType]] of Object.entries(USES)) {
      it(`is alike with ${name}, which is ${errorType ?? 'no error'}`, async () => {
        const answers = {
          '/': (_req, res) => res.end('ok'),
          '/break': breakOff,
          '/endless': (_req, res) => res.write('a'),
        };
        const target = await recordingServer((req, res) => answers[req.url]?.(req, res));
        const use = () => eventsOf(http.get(target.url + path, { agent: false }), act);
        await comparer([target.host])(async (tracer, options) => {
          install(tracer, options, tracer ? 1 : 0);
          return [await use(), takeRequests([target])];
        });
        install(tracer);
        await as('A', use);
        await until(() => reported.length === 1);
        expect(reported[0].error?.type).to.equal(errorType);
      });
    }

    it("takes got's timeout and the timeout of a signal for errors", async () => {
      install(tracer);
      const stalling = await recordingServer(() => {});
      await as('A', () => got(stalling.url, { timeout: { request: 20 }, retry: { limit: 0 } }).catch(() => {}));
      await as('A', () => get(stalling.url, { signal: AbortSignal.timeout(20) }));
      await until(() => reported.length === 2);
      expect(reported.map(({ error }) => error?.type)).to.deep.equal(['ETIMEDOUT', 'TimeoutError']);
    });

    it('adds no listener that would swallow an error or hold a response', async () => {
      install(tracer);
      const url = await deadUrl();
      const request = as('A', () => http.get(url));
      expect(['error', 'response'].map((event) => request.listenerCount(event))).to.deep.equal([0, 0]);
      await eventsOf(request);
    });
  });
}

if (Number.parseInt(process.versions.node, 10) >= 22) suites();
else {
  it('traceHttpClients says at set-up that it needs a later Node', () => {
    expect(() => traceHttpClients(observed().tracer, { hosts: [] })).to.throw(Error, /needs Node 22.*Use traceAxios/);
  });
}

it('traceHttpClients needs hosts', () => {
  for (const options of [undefined, {}]) {
    expect(() => traceHttpClients(observed().tracer, options)).to.throw(TypeError, 'hosts is required');
  }
  expect(() => traceHttpClients(observed().tracer, { host: [] })).to.throw(TypeError, /^traceHttpClients: /);
});
