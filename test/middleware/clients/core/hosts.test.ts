import { expect } from 'chai';
import { tracedFetch } from 'throughline/fetch';
import { ID, observed } from '../../../support/tracing.js';

describe('hosts', () => {
  /** The URLs that get the ID. The fetch is a stub, so no name is looked up. */
  async function allowed(hosts, urls, { tracer } = observed()) {
    const got = [];
    const fetch = async (url, { headers }) => new Response(`${headers.has(ID) && got.push(url)}`);
    for (const url of urls) await tracer.run(() => tracedFetch(tracer, { hosts, fetch })(url));
    return got;
  }

  const RULES = [
    ['[::1]', ['http://[::1]/', 'http://[0::1]:81/'], ['http://[::2]/']],
    ['[::FFFF:127.0.0.1]:8', ['http://[::ffff:7f00:1]:8/'], ['http://[::ffff:7f00:1]:80/']],
    ['a.test:443', ['https://a.test/', 'http://a.test:443/'], ['http://a.test/']],
    ['a.test.', ['http://a.test/', 'http://a.test./'], ['http://a.tes/', 'http://b.a.test/']],
    ['*.a.test:65535', ['http://b.a.test:65535/'], ['http://a.test:65535/', 'http://b.a.test/']],
    [/^a\.test$/g, ['http://a.test/', 'http://a.test.:81/'], ['http://ba.test/']],
    [/^a\.test:80$/, ['http://a.test/'], ['https://a.test/']],
    [/\.test$/, ['http://a.test/'], ['http://a.tests/']],
    [/\.test:1$/, ['http://a.test:1/'], ['http://a.test:2/']],
    [
      ['a.test', 'b.test'],
      ['http://a.test/', 'http://b.test/'],
      ['http://c.test/', 'no URL'],
    ],
  ];
  for (const [hosts, yes, no] of RULES) {
    it(`matches ${hosts} and nothing like it`, async () => {
      expect(await allowed(hosts, [...yes, ...no])).to.deep.equal(yes);
    });
  }

  it('asks no predicate about what is no URL', async () => {
    const tracing = observed();
    expect([await allowed(() => true, ['no URL'], tracing), tracing.errors]).to.deep.equal([[], []]);
  });

  it('names itself to onError when a predicate is async', async () => {
    const tracing = observed();
    expect(await allowed(async () => true, ['http://a.test/'], tracing)).to.deep.equal([]);
    expect(tracing.errors[0].message).to.include('hosts');
  });

  it('refuses a pattern that is more than a host and a port, and says what would do', () => {
    const patterns = ['a b', 'a?b', 'a#b', 'me@a', 'a\\b', 'a:', 'a:b', 'a:000080', '*a', '*.', '[::g]', '[1]', 'a<b'];
    for (const pattern of patterns) {
      expect(() => tracedFetch(observed().tracer, { hosts: [pattern] }), pattern)
        .to.throw(TypeError, /^tracedFetch: '.*' in hosts must be /)
        .with.property('message')
        .that.includes("'host', 'host:port', '*.suffix', a RegExp or a function, with no scheme or path.");
    }
  });

  it('refuses an empty value, and a fetch that is no function', () => {
    const setUp = (options) => () => tracedFetch(observed().tracer, options);
    expect(setUp({ hosts: '' })).to.throw(TypeError, 'a host rule or a list of them');
    expect(setUp({ fetch: 'fetch' })).to.throw(TypeError, /^tracedFetch: .*fetch.*function/);
  });
});
