import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { formatCsv, formatJson, formatText, treeReporter } from 'throughline/spans';
import { clients } from '../../../support/clients.js';
import { until } from '../../../support/network.js';
import { serverNamed } from '../../../support/servers.js';
import { withSpans } from '../../../support/spans.js';
import { thrower } from '../../../support/tracing.js';

function withTrees(options = {}, spanOptions = {}) {
  const trees = [];
  return { ...withSpans({ reporters: [treeReporter((tree) => trees.push(tree), options)], ...spanOptions }), trees };
}

const outline = ({ name, children }) => (children.length === 0 ? name : `${name}(${children.map(outline).join(' ')})`);
const remote = (name, startTime, totalTime, children = []) => ({
  id: '1',
  name,
  service: 'far',
  startTime,
  totalTime,
  children,
});
const treeJson = (...spans) => JSON.stringify({ version: 1, spans });

describe('treeReporter', () => {
  it('hands over a tree with parents, children, and self time less the union of the children', async () => {
    const { spans, trees } = withTrees();
    await spans.span('root', async () => {
      await Promise.all([spans.span('a', () => spans.span('a1', () => sleep(30))), spans.span('b', () => sleep(30))]);
      await sleep(10);
    });
    const [root] = trees;
    const [a, b] = root.children;
    const union = Math.max(a.startTime + a.totalTime, b.startTime + b.totalTime) - a.startTime;
    expect([trees.map(outline), root.parent, a.children[0].parent]).to.deep.equal([['root(a(a1) b)'], undefined, a]);
    expect(root.selfTime)
      .to.be.closeTo(root.totalTime - union, 0.01)
      .and.above(5);
    expect(b.selfTime).to.equal(b.totalTime);
    expect(JSON.parse(JSON.stringify(root)).children).to.have.length(2);
  });

  it('shows a child that is still open as such, and does not change the tree later', () => {
    const { spans, trees } = withTrees();
    spans
      .span('root', () => spans.open('child'))
      .setAttribute('late', 1)
      .end();
    expect([trees.length, trees[0].children[0].open, trees[0].children[0].attributes]).to.deep.equal([1, true, {}]);
    expect(formatText(trees[0])).to.match(/ms {4}child {2}\(still open\)$/);
  });

  it('keeps concurrent roots of one trace apart', async () => {
    const { spans, trees } = withTrees();
    const parent = { ...spans.open('caller').context };
    const job = (name, work) => spans.span(name, { parent }, () => spans.span(`${name}1`, work));
    await Promise.all([job('a', () => until(() => trees.length === 1)), job('b', () => sleep(1))]);
    expect(trees.map(outline)).to.deep.equal(['b(b1)', 'a(a1)']);
  });

  it('keeps only slow or failed trees on request', async () => {
    const kept = async (options) => {
      const { spans, trees, named } = withTrees(options, { warn: { flagged: 0 } });
      spans.span('fine', () => {});
      spans.span('failed', () => spans.open('child').recordError('boom').end());
      await spans.span('warned', () => spans.span('flagged', () => sleep(1)));
      await spans.span('long', () => sleep(220));
      // On a busy machine the others can be slow too, and are then rightly kept.
      const wasHeldUp = (name) => options.slowerThan && name !== 'long' && named(name).duration > 200;
      return trees.map(({ name }) => name).filter((name) => !wasHeldUp(name));
    };
    const results = await Promise.all([{ slowerThan: 200 }, { failed: true }, { slow: true, failed: true }].map(kept));
    expect(results).to.deep.equal([['long'], ['failed'], ['failed', 'warned']]);
  });

  it('counts the spans that a tree has no room for, and still sees their failures', () => {
    const { spans, trees } = withTrees({ maxSpans: 3, failed: true });
    spans.span('root', () => {
      for (let count = 0; count < 5; count++) spans.span('a', () => spans.span('b', () => {}));
      spans.open('failing').recordError('boom').end();
    });
    expect([trees.map(outline), trees[0].droppedSpans]).to.deep.equal([['root(a(b))'], 9]);
    expect(formatText(trees[0])).to.include('9 more span(s) did not fit');
  });

  it('drops the oldest waiting tree at the limit, and says so', () => {
    const { spans, trees, errors } = withTrees({ maxTrees: 2 });
    for (const root of ['a', 'b', 'c'].map((name) => spans.open(name))) root.end();
    expect([trees.map(outline), errors.map(({ count }) => count)]).to.deep.equal([['b', 'c'], [1]]);
  });

  it('reports what onTree throws, and refuses bad options', () => {
    const { spans, errors } = withSpans({ reporters: [treeReporter(thrower())] });
    expect([spans.span('a', () => 'done'), errors[0].message]).to.deep.equal(['done', 'boom']);
    expect(() => treeReporter(() => {}, { slowerThan: '1s' })).to.throw(TypeError, 'slowerThan must be');
  });
});

describe('attach', () => {
  it("grafts a tree that a service returned, with its own call's span ended", async () => {
    const [front, back] = [withTrees(), withSpans({ service: 'back' })];
    const call = clients.find(({ name }) => name === 'fetch').create;
    const stock = await serverNamed('node:http').start({ tracer: withSpans().tracer });
    async function handle() {
      let json;
      const reporter = treeReporter((tree) => {
        json = formatJson(tree);
      });
      await back.spans.withReporter(reporter, () => back.spans.span('work', () => call(back.tracer)(stock.url)));
      return json;
    }
    const { url } = await serverNamed('Koa 3').start({ tracer: back.tracer, handle });
    await front.spans.span('ask', async (span) =>
      expect(span.attach((await call(front.tracer)(url)).text)).to.equal(true),
    );
    const work = front.trees[0].children[1];
    expect([front.trees.map(outline), work.service, work.children[0].open]).to.deep.equal([
      ['ask(GET work(GET))'],
      'back',
      false,
    ]);
  });

  for (const [clock, offset] of Object.entries({ behind: -3_600_000, ahead: 3_600_000 })) {
    it(`moves a tree whose clock is ${clock} inside its span, and keeps its times`, async () => {
      const { spans, trees } = withTrees();
      const start = Date.now() + offset;
      const json = treeJson(remote('a', start, 11, [remote('b', start + 1, 7, [remote('c', start + 2, 2)])]));
      await spans.span('root', async (span) => span.attach(await sleep(20, JSON.parse(json))));
      const [root] = trees;
      expect(root.children[0].startTime).to.be.within(root.startTime, root.startTime + root.totalTime - 10.9);
      expect(root.selfTime).to.be.closeTo(root.totalTime - 11, 0.01);
      const rows = ['1,root > a,far,11,4', '1,root > a > b,far,7,5', '1,root > a > b > c,far,2,2', ''];
      expect(formatCsv(root).split('\n').slice(2)).to.deep.equal(rows);
    });
  }

  it('reads what formatJson writes, which has no stack traces', () => {
    const [first, second] = [withTrees(), withTrees()];
    first.spans.span('root', (span) => {
      span
        .step('a')
        .step('a1')
        .addEvent('took', { k: ['v'] }, 1);
      span.step('b').setAttribute('n', 1).recordError(new Error('boom'));
    });
    const json = formatJson(first.trees[0]);
    second.spans.span('caller', (span) => span.attach(Buffer.from(json)));
    const withoutClock = (text) =>
      JSON.parse(text, (key, value) => (/^(startTime|time|selfTime|traceId)$/.test(key) ? undefined : value));
    expect(withoutClock(formatJson(second.trees[0].children))).to.deep.equal(withoutClock(json));
    expect(json).to.include('"version":1').and.include('boom').and.not.include('trees.test');
  });

  const nested = (depth) => Array.from({ length: depth }).reduce((children) => [remote('n', 0, 1, children)], []);
  const circular = { version: 1 };
  circular.spans = [circular];
  const refusals = [
    ['{"version":1,', 'JSON'],
    [undefined, 'it is undefined'],
    ['null', 'the document is not an object'],
    ['{"version":2,"spans":[]}', 'its version is 2'],
    [treeJson(remote('ok', 0, 1), remote('a', 0, -1)), 'totalTime is not a time'],
    [treeJson(remote({}, 0, 1)), 'name is not a string'],
    [treeJson({ ...remote('a', 0, 1), attributes: { k: {} } }), "the attribute 'k'"],
    [treeJson(remote('x'.repeat(2 ** 20), 0, 1)), 'longer than'],
    [treeJson(...Array(1001).fill(remote('a', 0, 1))), 'at most 1000'],
    [treeJson(...nested(101)), 'deeper than 100'],
    [circular, 'circular'],
  ];
  for (const [input, reason] of refusals) {
    it(`refuses input with "${reason}", and the caller's tree stays whole`, () => {
      const { spans, trees, errors } = withTrees();
      expect(spans.span('root', (span) => span.step('own') && span.attach(input))).to.equal(false);
      expect(trees.map(outline)).to.deep.equal(['root(own)']);
      expect(errors[0].message).to.include('attach() refused a tree').and.include(reason);
    });
  }
});
