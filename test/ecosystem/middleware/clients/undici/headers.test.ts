import { expect } from 'chai';
import { undiciFields, undiciTracing } from 'throughline/undici';
import { runAs } from '../../../../contracts/clients/caches.js';
import { takeRequests } from '../../../../contracts/clients/differential.js';
import { recordingServer } from '../../../../support/network.js';
import { ID, observed, withFields } from '../../../../support/tracing.js';
import { closing, textOf, undicis } from '../../../support/undicis.js';

const PAIRS = [
  ['a', '1'],
  ['B', '2'],
];

for (const [version, undici] of Object.entries(undicis)) {
  const { Agent, MockAgent, interceptors } = undici;
  const FORMS = {
    'an object': (pairs) => Object.freeze(Object.fromEntries(pairs)),
    'an object without a prototype': (pairs) => Object.assign(Object.create(null), Object.fromEntries(pairs)),
    'a flat list': (pairs) => Object.freeze(pairs.flat()),
    'a flat list with a list of values': (pairs) => [...pairs.flat(), 'c', ['3', '4']],
    'a list of pairs': (pairs) => Object.freeze([...pairs]),
    'a list of an odd number of pairs': (pairs) => [...pairs, ['c', '3']],
    'a Map': (pairs) => new Map(pairs),
    'the global Headers': (pairs) => new Headers(pairs),
    "undici's Headers": (pairs) => new undici.Headers(pairs),
    URLSearchParams: (pairs) => new URLSearchParams(pairs),
    'an iterable object': (pairs) => ({ ...Object.fromEntries(pairs), [Symbol.iterator]: () => pairs.values() }),
    'an iterator': (pairs) => pairs.values(),
    'a Set of pairs': (pairs) => new Set(pairs),
  };

  describe(`forms of headers, traced against untraced, undici ${version}`, () => {
    const { tracer } = observed(withFields);
    const as = (task) => runAs(tracer, 'A', { tenant: 'acme' }, task);
    // undici refuses a bare list of pairs in words that depend on its length.
    const outcomeOf = (dispatcher, url, headers) =>
      textOf(undici.request(url, { dispatcher, headers })).catch(({ code }) =>
        code?.startsWith('UND_MOCK') ? code : 'refused',
      );
    const ours = () => [[undiciTracing(tracer)], [undiciTracing(tracer), undiciFields(tracer)]];

    it('keeps an object and a flat list whole while Object.prototype has an iterator', async () => {
      const seen = [];
      const send = undiciTracing(tracer)(({ headers }) => seen.push(headers));
      Object.prototype[Symbol.iterator] = function* () {};
      try {
        for (const headers of [{ a: '1' }, ['a', '1']])
          tracer.run(() => send({ path: '/', headers }, {}), new Map([[ID, 'A']]));
      } finally {
        delete Object.prototype[Symbol.iterator];
      }
      expect(seen).to.deep.equal([{ a: '1', [ID]: 'A' }, ['a', '1', ID, 'A']]);
    });

    for (const [name, form] of Object.entries(FORMS)) {
      it(`matches ${name} alike in a MockAgent`, async () => {
        const { url } = await recordingServer();
        const outcomesWith = async (list) => {
          const agent = new MockAgent();
          agent.disableNetConnect();
          const kindOf = ({ headers }) =>
            headers instanceof Map ? 'Map' : String(headers[Symbol.toStringTag] === 'Headers');
          const matchers = [{ a: '1' }, { B: /2/ }, { a: '2' }, ({ a }) => a === '1'];
          const outcomes = [];
          for (const [index, headers] of matchers.entries()) {
            agent
              .get(url)
              .intercept({ path: `/${index}`, headers })
              .reply(200, kindOf);
            outcomes.push(await outcomeOf(agent.compose(list), `${url}/${index}`, form(PAIRS)));
          }
          await agent.close();
          return outcomes;
        };
        const expected = await outcomesWith([]);
        for (const list of ours()) expect(await as(() => outcomesWith(list))).to.deep.equal(expected);
      });

      for (const below of ['nothing', 'cache', 'deduplicate'].filter((it) => it === 'nothing' || interceptors[it])) {
        it(`sends ${name} alike above ${below}, with our headers unless the caller set them`, async () => {
          const target = await recordingServer();
          const sendWith = async (list, pairs) => {
            const dispatcher = closing(new Agent()).compose([interceptors[below]?.(), ...list]);
            const outcome = await outcomeOf(dispatcher, target.url, form(pairs));
            const values = [...target.seen(), ...target.seen('x-tenant-id')];
            const requests = takeRequests([target])[0].map(({ headers }) => ({ ...headers, 'x-tenant-id': 0 }));
            return { outcome, requests, values };
          };
          const own = [...PAIRS, ['x-TRACE-id', 'mine'], ['x-TENANT-id', 'mine']];
          const [plain, preset] = [await sendWith([], PAIRS), await sendWith([], own)];
          const values = plain.outcome === 'ok' ? ['A', 'acme'] : [];
          for (const list of ours()) {
            expect(await as(() => sendWith(list, PAIRS))).to.deep.equal({ ...plain, values });
            expect(await as(() => sendWith(list, own))).to.deep.equal(preset);
          }
        });
      }
    }
  });
}
