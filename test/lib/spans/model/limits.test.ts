import { expect } from 'chai';
import { withSpans } from '../../../support/spans.js';

const NO_DROPS = { attributes: 0, events: 0, truncated: 0, keys: 0, contexts: 0 };
const numbered = (length) => Object.fromEntries(Array.from({ length }, (_, index) => [`k${index}`, index]));

function written(limits, write) {
  const { spans, reported, errors } = withSpans({ limits });
  spans.span('a', write);
  const dropped = Object.fromEntries(Object.entries(spans.dropped).filter(([, count]) => count !== 0));
  return { ...reported.at(-1), dropped, errors };
}

describe('the limits of a span', () => {
  it('are 128 attributes, 128 events and 4096 characters by default', () => {
    const span = written({}, (span) => {
      span.setName('x'.repeat(4097)).setAttributes(numbered(130));
      for (let count = 0; count < 131; count++) span.addEvent('x'.repeat(4096));
    });
    expect([span.name.length, Object.keys(span.attributes).length, span.events.length]).to.eql([4096, 128, 128]);
    expect(span).to.deep.include({
      droppedAttributes: 2,
      droppedEvents: 3,
      dropped: { attributes: 2, events: 3, truncated: 1 },
    });
  });

  it('let an attribute be overwritten when there is no room for another', () => {
    const span = written({ attributes: 1 }, (span) =>
      span.setAttribute('a', 1).setAttribute('b', 1).setAttribute('a', 2),
    );
    expect(span).to.deep.include({ attributes: { a: 2 }, droppedAttributes: 1 });
  });

  const owners = {
    span: [(span, attributes) => span.setAttributes(attributes), (span) => span.attributes],
    event: [(span, attributes) => span.addEvent('e', attributes), (span) => span.events[0].attributes],
  };
  for (const [owner, [write, attributesOf]] of Object.entries(owners)) {
    const kept = (given, limits = { attributes: 2, valueLength: 3 }) => {
      const span = written(limits, (span) => write(span, given));
      return [attributesOf(span), span.dropped];
    };

    it(`leave a ${owner} all that just fits, and count nothing for null`, () => {
      const lists = [['abc', ''], [1, 2], [true], []];
      for (const value of ['abc', 0, false, ...lists]) {
        expect(kept({ no: null, nil: undefined, abc: value, b: 1 })).to.deep.equal([{ abc: value, b: 1 }, {}]);
      }
    });

    it(`cut the long values of a ${owner}, never within a character`, () => {
      const cuts = [
        ['abcd', 'abc'],
        ['ab😀', 'ab\ufffd'],
        [1234n, '123'],
        [['abcd'], ['abc']],
        [
          [1, 2, 'not looked at'],
          [1, 2],
        ],
      ];
      for (const [value, a] of cuts) expect(kept({ a: value })).to.deep.equal([{ a }, { truncated: 1 }]);
    });

    it(`drop and count what is no attribute of a ${owner}`, () => {
      const values = [{}, () => {}, [1, 'a'], [{}], [null]].map((a) => ({ a }));
      for (const given of [...values, { '': 1 }, { abcd: 1 }]) expect(kept(given)).to.eql([{}, { attributes: 1 }]);
      expect(kept({ ['__proto__']: 1 }, {})).to.deep.equal([{}, { attributes: 1 }]);
      expect(kept(numbered(3))).to.deep.equal([numbered(2), { attributes: 1 }]);
    });
  }

  it("take a URL's secrets out of an event's exception attributes alone", () => {
    const attributes = { 'exception.message': '/a?b=1', 'exception.count': 1, url: '/a?b=1' };
    const { events } = written({}, (span) => span.addEvent('e', attributes));
    expect(events[0].attributes).to.deep.equal({ ...attributes, 'exception.message': '/a?[redacted]' });
  });

  it('make text of a name that is none, and drop a key that is none', () => {
    const span = written({}, (span) => span.setName(7).setAttribute(7, 1).setAttributes(undefined));
    expect(span).to.deep.include({ name: '7', attributes: {}, dropped: { attributes: 1 }, errors: [] });
  });

  it('are counted in a copy, and not for a span that records nothing', () => {
    const { spans } = withSpans({ exclude: ['a'] });
    spans.dropped.events++;
    spans.span('a', (span) =>
      span
        .setAttribute('', {})
        .addEvent('e')
        .recordError('e')
        .time('t', () => {}),
    );
    expect(spans.dropped).to.deep.equal(NO_DROPS);
  });
});

describe('the keys of open spans', () => {
  it('go to the latest span, which an earlier one does not take away by ending', () => {
    const { spans } = withSpans();
    const [first, second] = [spans.open('a', { key: 0 }), spans.open('b', { key: 0 })];
    first.end();
    expect(spans.find(0)).to.equal(second);
  });

  it('are lost by the span that got its key longest ago', () => {
    const { spans } = withSpans({ limits: { keyedSpans: 2 } });
    for (const key of ['a', 'b', 'a', undefined, 'c']) spans.open('span', { key });
    expect(['a', 'b', 'c'].map((key) => spans.find(key).isRecording)).to.deep.equal([true, false, true]);
    expect(spans.dropped).to.deep.equal({ ...NO_DROPS, keys: 1 });
  });
});
