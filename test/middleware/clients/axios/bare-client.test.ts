import axios from 'axios';
import oldAxios from 'axios-old';
import { expect } from 'chai';
import fc from 'fast-check';
import { traceAxios } from 'throughline/axios';
import { observed } from '../../../support/tracing.js';

const joined = (...parts) => fc.tuple(...parts.map((part) => fc.constantFrom(...part))).map((texts) => texts.join(''));

const configs = fc.record({
  baseURL: joined(['http://a.test', 'https://u:p@a.test:81', 'a.test'], ['', '/', '//', '/v1', '/v1/', '?q=1', '#f']),
  url: joined(
    ['', '/', '//', '///', '/\\', '/\t/', '.', '@', 'http://'],
    ['', 'b.test', 'x/../y', 'a b'],
    ['', '?a=1', '#f'],
  ),
  params: fc.constantFrom(undefined, {}, { b: [2] }),
  allowAbsoluteUrls: fc.constantFrom(undefined, false),
});

for (const [version, library] of Object.entries({ axios, 'axios 1.2': oldAxios })) {
  describe(`the URL that hosts is asked about: ${version}`, () => {
    it("is axios's own, for any baseURL, url and params", async () => {
      const { tracer } = observed();
      const client = library.create({ adapter: async (config) => ({ config }) });
      const asked = [];
      traceAxios(tracer, client, { hosts: ({ href }) => asked.push(href) });
      const isAxiossOwn = async (config) => {
        await tracer.run(() => client.request(config));
        const uri = library.getUri(config);
        expect(asked.splice(0)).to.deep.equal(URL.canParse(uri) ? [new URL(uri).href] : []);
      };
      await fc.assert(fc.asyncProperty(configs, isAxiossOwn), { seed: 23, numRuns: 1000 });
    });
  });
}
