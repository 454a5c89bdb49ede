import axios from 'axios';
import oldAxios from 'axios-old';
import { expect } from 'chai';
import { traceAxios } from 'throughline/axios';
import { recordingServer } from '../../../support/network.js';
import { ID, observed, withFields } from '../../../support/tracing.js';

for (const [version, library] of Object.entries({ axios, 'axios 1.2': oldAxios })) {
  describe(`a client that was given the interceptors of a traced one, ${version}`, () => {
    const COPIERS = {
      'without their options': (to) => (handler) => to.use(handler.fulfilled, handler.rejected),
      'with their options': (to) => (handler) => to.use(handler.fulfilled, handler.rejected, handler),
    };
    for (const [name, copierTo] of Object.entries(COPIERS)) {
      it(`${name}, sends each caller's own values`, async () => {
        const { tracer } = observed(withFields);
        const target = await recordingServer();
        const [original, copy] = [1, 2].map(() => library.create({ proxy: false }));
        traceAxios(tracer, original);
        original.interceptors.request.use((config) => ({ ...config, url: `${config.url}/moved` }));
        original.interceptors.response.use(({ data }) => data);
        for (const list of ['request', 'response'])
          original.interceptors[list].forEach(copierTo(copy.interceptors[list]));

        for (const value of ['A', 'B']) await tracer.run(() => copy.get(target.url), { [ID]: value, tenant: value });
        expect([await copy.get(target.url), target.requests[2].url]).to.deep.equal(['ok', '/moved']);
        expect([target.seen(), target.seen('x-tenant-id')]).to.deep.equal(Array(2).fill(['A', 'B', undefined]));
      });
    }

    for (const order of ['before', 'after']) {
      it(`and was traced ${order} that, shows its interceptors the fields and holds hosts`, async () => {
        const { tracer } = observed(withFields);
        const [ours, theirs] = [await recordingServer(), await recordingServer()];
        const [original, copy] = [1, 2].map(() => library.create({ proxy: false }));
        const trace = (client) => traceAxios(tracer, client, { hosts: [ours.host] });
        trace(original);
        if (order === 'before') trace(copy);
        original.interceptors.request.forEach(COPIERS['with their options'](copy.interceptors.request));
        if (order === 'after') trace(copy);
        copy.interceptors.request.use((config) => ({
          ...config,
          url: ours.redirectTo(`${theirs.url}/${config.headers['X-Tenant-ID']}`),
        }));

        await tracer.run(() => copy.get(ours.url), { tenant: 'acme' });
        expect([theirs.requests[0].url, theirs.seen('x-tenant-id')]).to.deep.equal(['/acme', [undefined]]);
      });
    }
  });
}
