import axios from 'axios';
import oldAxios from 'axios-old';
import axiosRetry from 'axios-retry';
import { expect } from 'chai';
import { traceAxios } from 'throughline/axios';
import { recordingServer } from '../../../support/network.js';
import { ID, observed, rejectionOf, withFields } from '../../../support/tracing.js';

const TENANT = 'X-Tenant-ID';

for (const [version, library] of Object.entries({ axios, 'axios 1.2': oldAxios })) {
  describe(`the fields on the config of ${version}`, () => {
    let tracer;
    let client;
    let ours;
    let theirs;
    let seen;
    const as = (tenant, task) => tracer.run(task, { tenant, experiment: 'blue' });
    const valuesOn = ({ headers }) => [headers[TENANT], headers.baggage, headers[ID]];
    const look = (config) => seen.push(valuesOn(config)) && config;
    const NONE = [undefined, undefined, undefined];

    beforeEach(async () => {
      ({ tracer } = observed(withFields));
      const answer = (req, res) => res.writeHead(req.url === '/down' ? 503 : 200).end();
      [ours, theirs] = [await recordingServer(answer), await recordingServer(answer)];
      client = library.create({ baseURL: ours.url, proxy: false });
      traceAxios(tracer, client, { hosts: [ours.host] });
      seen = [];
    });

    it('are seen by interceptors, which never see the ID, and are gone when the call ends', async () => {
      client.interceptors.request.use(look);
      client.interceptors.response.use(
        (response) => look(response.config) && response,
        (error) => look(error.config) && Promise.reject(error),
      );
      const outcomes = [await as('a', () => client.get('/')), await rejectionOf(as('a', () => client.get('/down')))];
      expect(seen).to.deep.equal(Array(4).fill(['a', 'experiment=blue', undefined]));
      expect(outcomes.map(({ config }) => valuesOn(config))).to.deep.equal([NONE, NONE]);
    });

    it('are not seen on a call to an excluded host, so that a signature of its headers holds', async () => {
      client.interceptors.request.use(look);
      client.interceptors.response.use((response) => look(response.config) && response);
      await as('a', () => client.get(theirs.url));
      expect([seen, theirs.seen('x-tenant-id')]).to.deep.equal([[NONE, NONE], [undefined]]);
    });

    it('do not go along when an interceptor moves the call to an excluded host', async () => {
      client.interceptors.request.use((config) => ({ ...config, headers: { ...config.headers }, url: theirs.url }));
      await as('a', () => client.get('/'));
      expect([theirs.seen('x-tenant-id'), theirs.seen('baggage')]).to.deep.equal([[undefined], [undefined]]);
    });

    it('follow what an earlier interceptor sets, and are for the response as they were sent', async () => {
      client.interceptors.request.use(look);
      client.interceptors.request.use(async (config) => {
        tracer.set('tenant', 'b');
        tracer.set('experiment', undefined);
        return config;
      });
      client.interceptors.response.use((response) => look(response.config) && response);
      const transformResponse = () => tracer.set('tenant', 'c');
      await as('a', () => client.get('/', { transformResponse }));
      expect([seen, ours.seen('x-tenant-id')]).to.deep.equal([Array(2).fill(['b', undefined, undefined]), ['b']]);
    });

    it("give way to an interceptor's header in any spelling, and survive one that replaces the headers", async () => {
      const changes = [{ [TENANT]: 'mine' }, { 'x-tenant-id': 'mine' }, { [TENANT]: false }];
      client.interceptors.request.use((config) => {
        const change = changes.shift();
        return { ...config, headers: change ? Object.assign(config.headers, change) : {} };
      });
      for (const _ of [1, 2, 3, 4]) await as('a', () => client.get('/'));
      expect(ours.seen('x-tenant-id')).to.deep.equal(['mine', 'mine', undefined, 'a']);
    });

    it("leave the caller's own header, even with the same value", async () => {
      client.interceptors.request.use(look);
      client.interceptors.response.use((response) => response);
      const { config } = await as('a', () => client.get('/', { headers: { [TENANT]: 'a' } }));
      expect(config.headers[TENANT]).to.equal('a');
    });

    it("are not taken for the caller's by a retry that goes elsewhere", async () => {
      const onRetry = (_count, _error, config) => Object.assign(config, { baseURL: theirs.url });
      axiosRetry(client, { retries: 1, onRetry });
      await rejectionOf(as('a', () => client.get('/down')));
      expect([ours.seen('x-tenant-id'), theirs.seen('x-tenant-id')]).to.deep.equal([['a'], [undefined]]);
    });

    it('nor by a retry through a client that is not traced', async () => {
      client.interceptors.response.use(null, ({ config }) => library({ ...config, url: theirs.url }));
      await as('a', () => client.get('/down'));
      expect(theirs.seen('x-tenant-id')).to.deep.equal([undefined]);
    });

    it('are gone from the config with which an interceptor rejects', async () => {
      client.interceptors.request.use((config) => Promise.reject({ config }));
      expect(valuesOn((await rejectionOf(as('a', () => client.get('/')))).config)).to.deep.equal(NONE);
    });
  });
}
