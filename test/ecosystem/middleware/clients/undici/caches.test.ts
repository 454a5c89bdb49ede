import { setTimeout as sleep } from 'node:timers/promises';
import axios from 'axios';
import { expect } from 'chai';
import { traceAxios } from 'throughline/axios';
import { tracedFetch } from 'throughline/fetch';
import { undiciFields, undiciTracing } from 'throughline/undici';
import { cacheContract, runAs, tenantServer } from '../../../../contracts/clients/caches.js';
import { afterTest, recordingServer } from '../../../../support/network.js';
import { withSpans } from '../../../../support/spans.js';
import { ID, observed, withFields } from '../../../../support/tracing.js';
import { runExample } from '../../../support/examples.js';
import { closing, textOf, undicis } from '../../../support/undicis.js';

const bodyOf = async (responding) => (await responding).text();

for (const [version, undici] of Object.entries(undicis)) {
  const { Agent, interceptors } = undici;
  const agentWith = (...list) => closing(new Agent()).compose(list);
  const redirect = () => interceptors.redirect({ maxRedirections: 5 });
  const retry = () => interceptors.retry({ minTimeout: 1 });
  const get = (dispatcher, url, options) => textOf(undici.request(url, { dispatcher, ...options }));

  let tracer;
  let errors;
  let id;
  let ours;
  let theirs;
  const as = (value, tenant, task) => runAs(tracer, value, { tenant }, task);
  const sentTo = ({ requests }) => requests.map(({ headers }) => `${headers['x-trace-id']} ${headers['x-tenant-id']}`);
  const setUp = async () => {
    ({ tracer, errors, id } = observed(withFields));
    [ours, theirs] = [await tenantServer(), await tenantServer()];
  };

  describe(`undiciFields, undici ${version}`, () => {
    beforeEach(setUp);

    it('shows the interceptors between the fields and no trace, and the dispatcher below nothing but headers', async () => {
      const seen = [];
      const spy = (dispatch) => (request, handler) =>
        seen.push({ ...request, dispatcher: undefined }) && dispatch(request, handler);
      const dispatcher = agentWith(spy, undiciTracing(tracer), spy, undiciFields(tracer));
      await runAs(tracer, 'A', { tenant: 'acme', experiment: 'blue', userId: 'u' }, () => get(dispatcher, ours.url));
      await get(agentWith(spy), ours.url);
      const [between, below, untraced] = seen;
      const fields = { 'X-Tenant-ID': 'acme', baggage: 'experiment=blue' };
      expect([between.headers, errors]).to.deep.equal([fields, []]);
      expect(below).to.deep.equal({ ...untraced, headers: { ...fields, [ID]: 'A' } });
    });

    const LIMITS = {
      undiciTracing: [true, false, 'undefined undefined'],
      undiciFields: [false, true, 'A undefined'],
      both: [true, true, 'undefined undefined'],
    };
    for (const [name, [lower, upper, expected]] of Object.entries(LIMITS)) {
      it(`holds the hosts of ${name} on every hop`, async () => {
        const optionsIf = (isLimited) => (isLimited ? { hosts: [ours.host] } : {});
        const list = [undiciTracing(tracer, optionsIf(lower)), redirect(), undiciFields(tracer, optionsIf(upper))];
        const dispatcher = agentWith(...list);
        await as('A', 'acme', () => get(dispatcher, ours.redirectTo(theirs.redirectTo(ours.url))));
        await as('A', 'acme', () => get(dispatcher, theirs.redirectTo(ours.redirectTo(theirs.url))));
        expect([sentTo(ours), sentTo(theirs), errors]).to.eql([Array(3).fill('A acme'), Array(3).fill(expected), []]);
      });
    }

    it('keeps the fields of the call on a retry, whatever is set meanwhile', async () => {
      const flaky = await recordingServer((_req, res, count) => res.writeHead(count < 2 ? 503 : 200).end());
      const dispatcher = agentWith(undiciTracing(tracer), retry(), undiciFields(tracer));
      await as('A', 'acme', () => {
        const answer = get(dispatcher, flaky.url);
        tracer.set('tenant', 'later');
        tracer.set('experiment', 'later');
        return answer;
      });
      expect([sentTo(flaky), flaky.seen('baggage').some(Boolean)]).to.deep.equal([['A acme', 'A acme'], false]);
    });

    it('holds hosts for the fields of a call whose lifecycle was stopped', async () => {
      const dispatcher = agentWith(undiciTracing(tracer, { hosts: [ours.host] }), redirect(), undiciFields(tracer));
      await tracer.detach(() => {
        tracer.start();
        tracer.set('tenant', 'acme');
        const answer = get(dispatcher, ours.redirectTo(theirs.url));
        tracer.stop();
        return answer;
      });
      expect([ours.seen('x-tenant-id'), sentTo(theirs)]).to.deep.equal([['acme'], ['undefined undefined']]);
    });

    it('adds only fields when it is alone, and says so if hosts missed a redirect', async () => {
      const dispatcher = agentWith(redirect(), undiciFields(tracer, { hosts: [ours.host] }));
      await as('A', 'acme', () => get(dispatcher, theirs.url));
      await as('A', 'acme', () => get(dispatcher, ours.redirectTo('/')));
      expect([sentTo(theirs), sentTo(ours)[0]]).to.deep.equal([['undefined undefined'], 'undefined acme']);
      expect(errors.map(({ message }) => message.includes('has followed a redirect'))).to.deep.equal([true]);
    });

    it('loses nothing in the wrong order, or alone below tracedFetch', async () => {
      const dispatcher = agentWith(undiciFields(tracer));
      await as('A', 'acme', () => bodyOf(tracedFetch(tracer, { fetch: undici.fetch })(ours.url, { dispatcher })));
      await as('B', 'acme', () => get(agentWith(undiciFields(tracer), undiciTracing(tracer)), ours.url));
      expect(sentTo(ours)).to.deep.equal(['A acme', 'B acme']);
    });

    it("lets a call go on when undici's `history` is missing", async () => {
      const withoutHistory = (dispatch) => (request, handler) => {
        const stripped = Object.create(null);
        for (const name of ['onHeaders', 'onData', 'onComplete', 'onError', 'onResponseStart', 'onResponseData'])
          stripped[name] = handler[name];
        for (const name of ['onResponseEnd', 'onResponseError']) stripped[name] = handler[name];
        for (const name of ['onConnect', 'onRequestStart'])
          stripped[name] = handler[name] && ((first) => handler[name](first));
        return dispatch(request, stripped);
      };
      const dispatcher = agentWith(redirect(), withoutHistory, undiciTracing(tracer, { hosts: [ours.host] }));
      expect(await as('A', undefined, () => get(dispatcher, ours.redirectTo('/')))).to.equal('nobody');
    });
  });

  if (version === '6') continue;
  const { cache, deduplicate } = interceptors;

  const CALLERS = {
    request: (_tracer, dispatcher) => (url) => get(dispatcher, url),
    fetch: (_tracer, dispatcher) => (url) => bodyOf(undici.fetch(url, { dispatcher })),
    tracedFetch: (tracer, dispatcher) => (url) =>
      bodyOf(tracedFetch(tracer, { fetch: undici.fetch })(url, { dispatcher })),
    'tracedFetch with hosts': (tracer, dispatcher) => (url) =>
      bodyOf(tracedFetch(tracer, { fetch: undici.fetch, hosts: '127.0.0.1' })(url, { dispatcher })),
    axios(tracer, dispatcher) {
      const { Request, Response } = undici;
      const env = { fetch: undici.fetch, Request, Response };
      const client = axios.create({ adapter: 'fetch', env, fetchOptions: { dispatcher } });
      traceAxios(tracer, client);
      return async (url) => (await client.get(url)).data;
    },
    'the global fetch'(_tracer, dispatcher) {
      const before = undici.getGlobalDispatcher();
      afterTest(() => undici.setGlobalDispatcher(before));
      undici.setGlobalDispatcher(dispatcher);
      return (url) => bodyOf(fetch(url));
    },
  };
  for (const [kind, sharer] of Object.entries({ cache, deduplicate })) {
    const traits = { isConcurrent: kind === 'deduplicate' };
    for (const [name, caller] of Object.entries(CALLERS)) {
      const create = (tracer) => caller(tracer, agentWith(undiciTracing(tracer), sharer(), undiciFields(tracer)));
      cacheContract(`${name} over undici ${version}'s ${kind}`, create, traits);
    }
    const fromDocs = (tracer) => {
      // The same, for the hosts of this test.
      const tracing = { undiciFields, undiciTracing: () => undiciTracing(tracer, { hosts: '127.0.0.1' }) };
      const modules = { undici, 'throughline/undici': tracing };
      const { dispatcher } = runExample('docs/integrations/clients.md', "undici's cache and deduplicate", {
        tracer,
        modules,
      });
      return CALLERS.request(tracer, closing(dispatcher));
    };
    cacheContract(`the recipe, for undici ${version}'s ${kind}`, fromDocs, traits);
    const alone = (tracer) => CALLERS.tracedFetch(tracer, agentWith(sharer({ excludeHeaderNames: [ID] })));
    cacheContract(`tracedFetch alone over undici ${version}'s ${kind}`, alone, traits);
  }
  cacheContract(`tracedFetch over a caching fetch over undiciTracing, undici ${version}`, (tracer) => {
    const dispatcher = agentWith(undiciTracing(tracer), cache());
    const traced = tracedFetch(tracer, { fetch: (url, init) => undici.fetch(url, { ...init, dispatcher }) });
    return (url) => bodyOf(traced(url));
  });

  describe(`deduplicate, undici ${version}`, () => {
    beforeEach(setUp);

    /** The first call stops at the redirect, so the second follows it alone. */
    const shareThenPart = (dispatcher, first, second, tenants = []) =>
      Promise.all([
        as(first, tenants[0], () => get(dispatcher, ours.redirectTo('/next'), { maxRedirections: 0 })),
        as(second, tenants[1], () => get(dispatcher, ours.redirectTo('/next'))),
      ]);
    const opaque = () => interceptors.dump();
    const SET_UPS = {
      'with undiciFields': () => [undiciTracing(tracer), opaque(), deduplicate(), redirect(), undiciFields(tracer)],
      alone: () => [undiciTracing(tracer), deduplicate(), redirect()],
      'alone, with retry between': () => [undiciTracing(tracer), retry(), deduplicate(), redirect()],
    };
    for (const [name, list] of Object.entries(SET_UPS)) {
      for (const callers of [
        ['A', 'B'],
        ['A', undefined],
        [undefined, 'B'],
      ]) {
        it(`${name}: of ${callers.map(String)}, the second follows a redirect alone as itself`, async () => {
          await shareThenPart(agentWith(...list()), ...callers);
          expect([ours.seen(), errors]).to.deep.equal([callers, []]);
        });
      }

      it(`${name}: runs the handler of each call in its own lifecycle`, async () => {
        const dispatcher = agentWith(...list());
        const idsOf = () =>
          new Promise((resolve, reject) => {
            const ids = new Set();
            const note = () => void ids.add(id());
            const handler = { onRequestStart: note, onResponseStart: note, onResponseData: note };
            const ends = { onResponseEnd: () => resolve([...ids.add(id())]), onResponseError: reject };
            dispatcher.dispatch({ origin: ours.url, path: '/', method: 'GET' }, { ...handler, ...ends });
          });
        const ids = await Promise.all(['A', 'B', undefined].map((value) => as(value, undefined, idsOf)));
        expect([ids, ours.seen()]).to.deep.equal([[['A'], ['B'], [undefined]], ['A']]);
      });
    }

    // In undici 7, traced or not, a call that has joined another never gets to retry.
    for (const name of version === '7' ? [] : ['alone', 'with undiciFields']) {
      it(`${name}: a call that retries alone sends its own ID`, async () => {
        const flaky = await recordingServer((_req, res, count) => res.writeHead(count < 2 ? 503 : 200).end());
        const last = name === 'alone' ? [] : [undiciFields(tracer)];
        const dispatcher = agentWith(undiciTracing(tracer), deduplicate(), retry(), ...last);
        const givingUp = as('A', undefined, () => get(dispatcher, flaky.url, { retryOptions: { statusCodes: [] } }));
        await Promise.all([givingUp, as('B', undefined, () => get(dispatcher, flaky.url))]);
        expect(flaky.seen()).to.deep.equal(['A', 'B']);
      });
    }

    it('alone: sends no ID and says so once, where `addWaitingHandler` is out of reach', async () => {
      const dispatcher = agentWith(undiciTracing(tracer), opaque(), deduplicate(), redirect());
      for (let round = 0; round < 2; round++) await shareThenPart(dispatcher, 'A', 'B');
      expect(ours.seen()).to.deep.equal(['A', undefined, 'A', undefined]);
      expect(errors.map(({ message }) => message.includes("may be anyone's"))).to.deep.equal([true]);
    });

    it("alone: keeps the ID on redirects that are nobody else's, and on the next call", async () => {
      const below = agentWith(undiciTracing(tracer), retry(), redirect(), cache(), deduplicate());
      const above = agentWith(undiciTracing(tracer), opaque(), deduplicate(), redirect());
      await as('A', undefined, async () => {
        await get(below, ours.redirectTo(ours.redirectTo('/')));
        await get(below, `${ours.url}/next`);
        await get(above, ours.redirectTo('/', 303), { method: 'POST' });
      });
      expect([ours.seen(), errors]).to.deep.equal([Array(6).fill('A'), []]);
    });

    it('alone: says once that it has joined different tenants', async () => {
      const target = await recordingServer();
      const dispatcher = agentWith(undiciTracing(tracer), deduplicate());
      const together = (tenants, options) =>
        Promise.all(tenants.map((tenant) => as('A', tenant, () => get(dispatcher, target.url, options))));
      await together(['acme', 'acme']);
      await together(['acme', 'globex'], { headers: { 'X-Tenant-ID': 'mine' } });
      expect(errors).to.deep.equal([]);
      await together(['acme', 'globex', 'initech']);
      expect(errors.map(({ message }) => message.includes('undiciFields'))).to.deep.equal([true]);
    });

    it('alone: says nothing of joined tenants whose fields hosts holds back', async () => {
      const dispatcher = agentWith(undiciTracing(tracer, { hosts: [] }), deduplicate());
      await Promise.all(['acme', 'globex'].map((tenant) => as('A', tenant, () => get(dispatcher, ours.url))));
      expect([ours.requests.length, errors]).to.deep.equal([1, []]);
    });

    it('adds the fields on a later hop of a call that nobody could join', async () => {
      const dispatcher = agentWith(undiciTracing(tracer), redirect(), undiciFields(tracer, { hosts: [ours.host] }));
      await as('A', 'acme', () => get(agentWith(deduplicate()), ours.url));
      expect(await as('A', 'acme', () => get(dispatcher, theirs.redirectTo(ours.url)))).to.equal('acme');
    });

    it('says nothing of the redirects that a joined call hears of', async () => {
      const options = { hosts: [ours.host] };
      const list = [undiciTracing(tracer, options), redirect(), deduplicate(), undiciFields(tracer, options)];
      const dispatcher = agentWith(...list);
      await Promise.all(['A', 'B'].map((value) => as(value, 'acme', () => get(dispatcher, ours.redirectTo('/')))));
      expect([sentTo(ours), errors]).to.deep.equal([['A acme', 'A acme'], []]);
    });

    it('adds no field on a later hop of a call that was shared without', async () => {
      const options = { hosts: [ours.host] };
      const dispatcher = agentWith(undiciTracing(tracer), redirect(), deduplicate(), undiciFields(tracer, options));
      const getAs = (tenant) => as('A', tenant, () => get(dispatcher, theirs.redirectTo(ours.url)));
      expect(await Promise.all(['acme', 'globex'].map(getAs))).to.deep.equal(['nobody', 'nobody']);
    });

    it('keeps many tenants apart with spans on, through an asynchronous store, redirects and retries', async () => {
      ({ tracer, errors } = withSpans({}, withFields));
      const memory = new undici.cacheStores.MemoryCacheStore();
      const store = {
        get: (key) => sleep(1).then(() => memory.get(key)),
        createWriteStream: (...args) => memory.createWriteStream(...args),
        delete: (key) => memory.delete(key),
      };
      const flaky = await recordingServer((_req, res, count) =>
        res.writeHead(count < 4 ? 503 : 302, { location: ours.url }).end(),
      );
      const list = [undiciTracing(tracer), retry(), redirect(), cache({ store }), deduplicate(), undiciFields(tracer)];
      const dispatcher = agentWith(...list);
      const tenants = Array.from({ length: 40 }, (_, index) => `t${index % 5}`);
      const getAs = (tenant, index) =>
        as(`${tenant}-${index}`, tenant, () =>
          sleep(index).then(() => get(dispatcher, index % 2 ? flaky.url : ours.url)),
        );
      expect([await Promise.all(tenants.map(getAs)), errors]).to.deep.equal([tenants, []]);
      for (const sent of [...sentTo(ours), ...sentTo(flaky)]) expect(sent).to.match(/^(t\d)-\d+ \1$/);
    });
  });
}
