import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { tracers } from '../../support/differential.js';
import { recordingServer } from '../../support/network.js';

const ANSWERS = {
  '/text': (res) => res.end('Zoë'),
  '/empty': (res) => res.writeHead(204).end(),
  '/missing': (res) => res.writeHead(404).end('no'),
  '/broken': (res) => res.writeHead(500).end(),
  '/large': (res) => res.end('x'.repeat(200_000)),
  '/gzip': (res) => res.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync('packed')),
  '/hints': (res) => res.writeEarlyHints({ link: '</a>; rel=preload' }, () => res.end('hinted')),
  '/hang-up': (res) => res.destroy(),
};

const calls = fc.record({
  path: fc.constantFrom(...Object.keys(ANSWERS)),
  query: fc.webQueryParameters({ size: 'xsmall' }),
  redirects: fc.array(fc.record({ status: fc.constantFrom(301, 302, 303, 307, 308), server: fc.nat(1) }), {
    maxLength: 2,
  }),
  method: fc.constantFrom('GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'),
  headers: fc.dictionary(
    fc.constantFrom('Authorization', 'cookie', 'content-type', 'Accept', 'x-own-2', 'bad name'),
    fc.constantFrom('a', 'text/plain', 'a, b', ''),
    { maxKeys: 3, noNullPrototype: true },
  ),
  body: fc.constantFrom(undefined, 'text', Buffer.from('bytes')),
});

/** What the servers were sent since the last look, less our headers. */
export const takeRequests = (servers) =>
  servers.map(({ requests }) =>
    requests.splice(0).map(({ headers: { 'x-trace-id': _id, traceparent: _span, ...headers }, ...request }) => ({
      ...request,
      headers,
    })),
  );

/** Uses each way of being traced, with and without `hosts`, and expects what the untraced use gave. */
export function comparer(hosts) {
  const [, ...traced] = tracers();
  return async (use) => {
    const expected = await use(undefined, {});
    for (const tracer of traced) {
      for (const options of [{}, { hosts }])
        expect(await tracer.run(() => use(tracer, options))).to.deep.equal(expected);
    }
    return expected;
  };
}

export function differentialContract(client) {
  describe(`client contract, traced against untraced: ${client.name}`, () => {
    it('sends and receives alike, for any method, headers, body, redirects and answer', async () => {
      const answer = (req, res) => ANSWERS[req.url.split('?')[0]](res);
      const servers = [await recordingServer(answer), await recordingServer(answer)];
      const compare = comparer([servers[0].host]);
      const isAlike = async ({ path, query, redirects, body, ...request }) => {
        const last = `${servers[0].url}${path}?${query}`;
        const url = redirects.reduce((to, { status, server }) => servers[server].redirectTo(to, status), last);
        // Against the standard, some versions of Node's fetch cannot send bytes a second time.
        if (request.method.startsWith('P')) request.body = redirects.length > 0 ? body?.toString() : body;
        await compare(async (tracer, options) => {
          const call = client.create(tracer, options, tracer ? 1 : 0);
          const result = await call(url, request).catch(({ name, code, message }) => ({ name, code, message }));
          return { result, sent: takeRequests(servers) };
        });
      };
      await fc.assert(fc.asyncProperty(calls, isAlike), { seed: 9, numRuns: 30 });
    });
  });
}
