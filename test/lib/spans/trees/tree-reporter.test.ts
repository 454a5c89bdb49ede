import { expect } from 'chai';
import { treeReporter } from 'throughline/spans';
import { PARENT, TRACE, withSpans } from '../../../support/spans.js';
import { EPOCH, fakeClock, messagesOf } from '../../helpers.js';

let clock;

function withTrees(options, spansOptions) {
  const trees = [];
  return { trees, ...withSpans({ reporters: [treeReporter((tree) => trees.push(tree), options)], ...spansOptions }) };
}
const outline = ({ name, children }) => name + (children.length > 0 ? `(${children.map(outline)})` : '');
const far = (fields) => ({ id: 'i', name: 'far', service: 's', startTime: EPOCH, totalTime: 0, ...fields });
const document = (...spans) => ({ version: 1, spans });

describe('a tree, by the clock', () => {
  beforeEach(() => {
    clock = fakeClock();
  });

  it('is kept only above its threshold, or for the flag that was asked for', () => {
    const kept = (options) => {
      const { spans, trees } = withTrees(options, { warn: { slow: 1, quick: 2 } });
      spans.span('quick', () => (clock.now += 2));
      spans.span('slow', () => (clock.now += 3));
      spans.span('failed', (span) => span.recordError('e'));
      spans.span('far slow', (span) => span.attach(document(far({ slow: true }))));
      spans.span('far failed', (span) => span.attach(document(far({ children: [far({ error: '' })] }))));
      return trees.map(({ name }) => name).join();
    };
    const options = [{ slowerThan: 2 }, { slow: true }, { failed: true }];
    expect(options.map(kept)).to.deep.equal(['slow', 'slow,far slow', 'failed,far failed']);
  });

  it('gives an open child its time so far, and a failure without a message its type', () => {
    const { spans, trees } = withTrees({}, { warn: { root: 1 } });
    spans.span('root', { attributes: { a: 1 } }, (root) => {
      clock.now = 3;
      spans.open('open').addEvent('e');
      root.recordError(new RangeError());
      clock.now = 10;
    });
    expect(trees[0]).to.include({ totalTime: 10, selfTime: 3, open: false, slow: true, error: 'RangeError' });
    expect(trees[0].children[0]).to.include({ totalTime: 7, open: true, slow: false, droppedSpans: 0 });
    expect([trees[0].attributes.a, trees[0].children[0].events.length]).to.deep.equal([1, 1]);
    expect(trees[0]).to.not.have.any.keys('links', 'resource');
  });

  it('makes a tree of its own of a span that begins after its root has ended', () => {
    for (const maxSpans of [1, 2]) {
      const { spans, trees, errors } = withTrees({ maxSpans });
      const parent = spans.span('root', () => spans.open('child'));
      spans.span('late', { parent }, () => {});
      parent.end();
      expect([trees.map(({ name }) => name), errors]).to.deep.equal([['root', 'late'], []]);
    }
  });

  it('keeps a root apart from the full tree of its trace, and that tree on counting', () => {
    const { spans, trees } = withTrees({ maxSpans: 1 });
    const parent = { traceId: TRACE, spanId: PARENT };
    spans.span('first', { parent }, () => {
      spans.span('dropped', () => {
        spans.span('second', { parent }, () => {});
        spans.span('dropped too', () => {});
      });
    });
    expect(trees.map(({ name, droppedSpans }) => `${name} ${droppedSpans}`)).to.deep.equal(['second 0', 'first 2']);
  });

  it('has room for whole attached trees, up to maxSpans', () => {
    const { spans, trees } = withTrees({ maxSpans: 4 });
    const pair = (name) => far({ name, children: [far()] });
    spans.span('root', (span) => span.attach(document(pair('a'), pair('b'), far({ name: 'c' }), far({ name: 'd' }))));
    expect([outline(trees[0]), trees[0].droppedSpans]).to.deep.equal(['root(a(far),c)', 3]);
  });

  /** What becomes of documents that are attached after 10 ms of a span. */
  function attached(...documents) {
    const { spans, trees, errors } = withTrees({ maxSpans: 2000 });
    clock.now = 0;
    const results = spans.span('root', (span) => {
      clock.now = 10;
      return documents.map((each) => span.attach(each));
    });
    return { results, children: trees[0].children, said: messagesOf(errors) };
  }

  it('moves an attached tree only if it does not fit, with its events and children', () => {
    const moves = [
      [0, 4, 0],
      [6, 4, 6],
      [2, 4, 2],
      [-1, 4, 6],
      [7, 4, 6],
      [5, 20, 0],
    ];
    for (const [start, totalTime, moved] of moves) {
      const time = EPOCH + start + 1;
      const parts = { events: [{ name: 'e', time }], children: [far({ startTime: time })] };
      const [root] = attached(document(far({ startTime: EPOCH + start, totalTime, ...parts }))).children;
      const times = [root.startTime, root.events[0].time, root.children[0].startTime];
      expect(times.map((each) => each - EPOCH)).to.deep.equal([moved, moved + 1, moved + 1]);
    }
  });

  it('takes every field of an attached span, from bytes too, and defaults for those that may be missing', () => {
    const events = [{ name: 'e', time: EPOCH, duration: 0, attributes: { a: [1, null] } }];
    const full = far({ kind: 'client', open: true, slow: true, error: 'e', events, attributes: { a: 1 } });
    const sparse = far({ kind: 'x', open: 1, slow: 1, attributes: { a: null } });
    const { children } = attached(Buffer.from(JSON.stringify(document(full, sparse))));
    expect(children[0]).to.deep.include(full);
    expect(children[1]).to.deep.include({ kind: 'internal', open: false, slow: false, attributes: {}, events: [] });
  });

  it('takes 1000 attached spans, 100 levels and 2^20 characters, and keeps them after a refusal', () => {
    const deep = (depth) => far({ children: depth > 1 ? [deep(depth - 1)] : [] });
    const padded = (length) => JSON.stringify(document()).padEnd(length);
    const many = document(...Array(900).fill(far()));
    const beyond = [document(deep(101)), padded(2 ** 20 + 1), Buffer.from(padded(2 ** 20 + 1)), document(far())];
    const { results, children, said } = attached(document(deep(100)), padded(2 ** 20), many, ...beyond);
    expect([results, children.length]).to.deep.equal([[true, true, true, false, false, false, false], 901]);
    expect(said.map((message) => message.replace('attach() refused a tree: ', ''))).to.deep.equal([
      'it is deeper than 100 spans.',
      'it is longer than 1048576 characters.',
      'it is longer than 1048576 characters.',
      'one span takes at most 1000 attached spans.',
    ]);
  });

  const span = (fields) => document(far(fields));
  const event = (fields) => span({ events: [{ name: 'e', time: 0, ...fields }] });
  const refusals = [
    [undefined, 'it is undefined'],
    [1n, 'it is circular, too deep or not JSON data'],
    ...['null', '[]', '1'].map((text) => [text, 'the document is not an object']),
    [{ version: '1' }, "its version is '1', and this release reads version 1"],
    [{ version: 1 }, 'spans is not an array'],
    [document(1), 'a span is not an object'],
    ...['id', 'name', 'service', 'error'].map((key) => [span({ [key]: 1 }), `${key} is not a string`]),
    ...['events', 'children'].map((key) => [span({ [key]: {} }), `${key} is not an array`]),
    ...[-1, '1', 2 ** 53].map((startTime) => [span({ startTime }), 'startTime is not a time in milliseconds']),
    [span({ totalTime: null }), 'totalTime is not a time in milliseconds'],
    [span({ attributes: [] }), 'attributes is not an object'],
    ...[{}, [1, []]].map((a) => [span({ attributes: { a } }), "the attribute 'a' is not a plain value"]),
    [span({ events: [1] }), 'an event is not an object'],
    [event({ name: 1 }), "an event's name is not a string"],
    [event({ time: -1 }), "an event's time is not a time in milliseconds"],
    [event({ duration: -1 }), "an event's duration is not a time in milliseconds"],
    [event({ attributes: 1 }), 'attributes is not an object'],
  ];
  it('says which part of an attached tree is wrong', () => {
    const { said } = attached(...refusals.map(([input]) => input));
    expect(said).to.deep.equal(refusals.map(([, reason]) => `attach() refused a tree: ${reason}.`));
  });
});
