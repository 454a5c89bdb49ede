import { expect } from 'chai';
import { tracedFetch } from 'throughline/fetch';
import { recordingServer } from '../../../support/network.js';
import { ID, observed } from '../../../support/tracing.js';

describe('tracedFetch and the global fetch', () => {
  const native = globalThis.fetch;
  let tracer;
  let ours;
  const as = (value, task) => tracer.run(task, { [ID]: value });

  beforeEach(async () => {
    ({ tracer } = observed());
    ours = await recordingServer();
  });
  afterEach(() => {
    globalThis.fetch = native;
  });

  it('patches no global, and can be installed as one', async () => {
    const traced = tracedFetch(tracer);
    expect(globalThis.fetch).to.equal(native);
    globalThis.fetch = traced;
    await as('A', () => fetch(ours.url));
    expect(ours.seen()).to.deep.equal(['A']);
  });

  it('calls a mock for as long as that is the global, in a lifecycle and outside', async () => {
    const traced = tracedFetch(tracer);
    const calls = [];
    globalThis.fetch = async (...args) => new Response(`${calls.push(args)}`);
    await as('A', () => traced(ours.url));
    await traced(ours.url);
    globalThis.fetch = native;
    await as('B', () => traced(ours.url));
    expect([calls[0][1].headers.get(ID), calls[1], ours.seen()]).to.deep.equal(['A', [ours.url], ['B']]);
  });

  it('drops a mock that was there at set-up, once it is gone', async () => {
    globalThis.fetch = async () => new Response('mocked');
    const traced = tracedFetch(tracer);
    globalThis.fetch = native;
    expect(await (await traced(ours.url)).text()).to.equal('ok');
  });

  it("stays with the mock when the mock's handler makes a call of its own", async () => {
    const traced = tracedFetch(tracer);
    const handle = async (url) => {
      await null;
      return url.endsWith('/outer') ? await traced(`${ours.url}/inner`) : new Response('inner');
    };
    globalThis.fetch = async (url) => await handle(url);
    expect([await (await traced(`${ours.url}/outer`)).text(), ours.seen()]).to.deep.equal(['inner', []]);
  });

  it('passes a wrapper by as soon as it brings the same URL back', async () => {
    const traced = tracedFetch(tracer);
    let seen = 0;
    globalThis.fetch = (...args) => Promise.resolve(seen++).then(() => traced(...args));
    await as('A', () => traced(ours.url));
    expect([seen, ours.seen()]).to.deep.equal([1, ['A']]);
  });

  it('can be installed twice', async () => {
    for (let count = 0; count < 2; count++) globalThis.fetch = tracedFetch(tracer, { hosts: [ours.host] });
    await as('A', () => fetch(ours.redirectTo('/end')));
    expect(ours.seen()).to.deep.equal(['A', 'A']);
  });

  const wrappers = {
    'a function': (spy) => spy,
    'a proxy': (spy) => new Proxy(spy, {}),
    'a bound function': (spy) => spy.bind(undefined),
    'a function that waits first': (spy) => (url, init) => new Promise(setImmediate).then(() => spy(url, init)),
    'a function that waits and changes the URL': (spy) => (url, init) =>
      Promise.resolve(`${url}#`).then((to) => spy(to, init)),
  };
  for (const [kind, wrap] of Object.entries(wrappers)) {
    it(`as the global under ${kind}, neither loops nor passes it by`, async () => {
      const traced = tracedFetch(tracer);
      let seen = 0;
      globalThis.fetch = wrap((url, init) => {
        seen++;
        return url.includes('/mocked') ? Promise.resolve(new Response('mocked')) : traced(url, init);
      });
      for (const call of [fetch, traced]) {
        for (const [path, text] of Object.entries({ '/mocked': 'mocked', '/real': 'ok' })) {
          expect(await (await as('A', () => call(ours.url + path))).text()).to.equal(text);
        }
      }
      expect(ours.seen()).to.deep.equal(['A', 'A']);
      if (kind === 'a function') expect(seen).to.equal(4);
    });
  }
});
