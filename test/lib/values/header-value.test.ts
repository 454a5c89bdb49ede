import { expect } from 'chai';
import { ID, observed } from '../../support/tracing.js';
import { messagesOf } from '../helpers.js';

function offered(seed, options = {}) {
  const { tracer, id, rejections, errors } = observed(undefined, { generator: () => 'new', ...options });
  return [tracer.run(id, seed), ...rejections, ...messagesOf(errors)];
}

describe('a value from outside', () => {
  const longest = 'x'.repeat(256);
  const taken = [
    [longest, longest],
    [` ${longest}`, longest],
    ['" a b "', 'a b'],
    ['"", -, null, undefined, a, b', 'a'],
    [[null, '', 'a', 'b'], 'a'],
    [12n, '12'],
    [Buffer.from('a, b'), 'a'],
    ...['', '-', 'null', 'undefined', '""', null, [], [undefined]].map((absent) => [absent, 'new']),
  ];
  it('is the first item that says something, without quotes and spaces', () => {
    for (const [raw, value] of taken) expect(offered({ [ID]: raw })).to.deep.equal([value]);
  });

  const refused = {
    'is longer than 256 characters': [`${longest}x`],
    'has a character outside printable ASCII': ['éa', 'aé', 'a\x7fb', Buffer.of(0xe9)],
    'has a double quote, backslash or angle bracket': ['"', '"a', 'a"', '<a', 'a>', 'a\\b'],
    'is not text': [1.5, 2 ** 53, true, {}, [['a']]],
  };
  for (const [reason, values] of Object.entries(refused)) {
    it(`is refused if it ${reason}`, () => {
      for (const raw of values) {
        expect(offered({ [ID]: raw })).to.deep.equal(['new', `${ID}: the value of x-trace-id ${reason}`]);
      }
    });
  }

  it('is refused if accept says no, or answers with a promise', () => {
    const refusal = `${ID}: the value of x-trace-id was refused by accept`;
    expect(offered({ [ID]: 'a' }, { accept: () => 0 })).to.deep.equal(['new', refusal]);
    expect(offered({ [ID]: 'a' }, { accept: async () => true })).to.deep.equal([
      'new',
      refusal,
      'accept returned a promise, which counts as false. It must answer synchronously.',
    ]);
  });
});

describe('a seed', () => {
  it('is passed over in silence if it is null', () => expect(offered(null)).to.deep.equal(['new']));

  it('is named in the report if it is no seed', () => {
    expect([offered('a'), offered(Promise.resolve())]).to.deep.equal([
      ['new', "A seed must be a record or a function, but is 'a'. Values were generated."],
      ['new', 'A seed must not be a promise: await it first. It was ignored.'],
    ]);
  });

  it('is read in any case from a Map, a list with gaps, or a record that has a key named get', () => {
    const seeds = [
      new Map([['X-TRACE-ID', 'a']]),
      [null, { [ID]: '' }, { [ID]: ['', 'a'] }, { [ID]: 'b' }],
      { get: 'text', [ID]: 'a' },
    ];
    for (const seed of seeds) expect(offered(seed)).to.deep.equal(['a']);
  });

  it('is asked for each name as configured, and again in lower case only where that differs', () => {
    const asked = [];
    offered((name) => void asked.push(name), { aliases: ['other'] });
    expect(asked).to.deep.equal([ID, 'x-trace-id', 'other']);
  });
});

describe('a generator', () => {
  it('is told what it must return', () => {
    expect(offered(undefined, { generator: () => 'a,b' })[1]).to.equal(
      `The generator of ${ID} must return 1 to 256 printable ASCII characters without " \\ < > or a comma, ` +
        "but returned 'a,b'. A UUID was used instead.",
    );
    expect(offered(undefined, { generator: () => {} })[1]).to.include('but returned undefined.');
  });
});
