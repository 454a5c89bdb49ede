import { createHash } from 'node:crypto';
import { expect } from 'chai';
import fc from 'fast-check';
// biome-ignore lint/style/noRestrictedImports: the page's data is read as its own script reads it
import { unpackPage } from '../../viewer/page/packing.js';
import { otlpLine, otlpSpan, throughline } from '../support/otlp.js';

const [SERVER, CONSUMER] = [{ kind: 2 }, { kind: 5 }];
const FAILED = { status: { code: 2 } };

const pageOf = async (file) =>
  (await throughline(['show', 'file', '--format', 'html', '--limit', '1000'], { file })).stdout;

/** Each trace's spans, as the page's script reads them. */
async function tracesOf(file) {
  const json = /<template>(.*)<\/template>/.exec(await pageOf(file))[1].replaceAll('<!---->', '');
  const { traces, texts } = unpackPage(JSON.parse(json));
  return traces.map(({ rows }) => rows.map((row) => ({ ...row, name: texts[row.name] })));
}

describe('the page', () => {
  it('may run its own script and load nothing, and has the names as plain text', async () => {
    const page = await pageOf(
      otlpLine('s', otlpSpan(1, 0, 'GET /café/日本', 0, 2), otlpSpan(2, 1, 'load order', 0, 1)),
    );
    const hash = createHash('sha256')
      .update(/<script>(.*)<\/script>/s.exec(page)[1])
      .digest('base64');
    expect(page.replaceAll('&#39;', "'"))
      .to.include(`"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${hash}'"`)
      .and.include('"GET /café/日本"')
      .and.include('"load order"');
  });

  it('keeps every text with its span, however many there are', async () => {
    const names = Array.from({ length: 5000 }, (_, index) => (index % 3 === 0 ? 'again' : `name ${index}`));
    const [rows] = await tracesOf(otlpLine('s', ...names.map((name, index) => otlpSpan(index + 1, index, name, 0, 1))));
    expect(rows.map(({ name }) => name)).to.deep.equal(names);
    expect(new Set(rows.map(({ service }) => service)).size).to.equal(1);
  });

  describe('finds the critical path', () => {
    const cases = {
      'through children in turn': [[{}, [10, 40], [50, 90]], 'root 0-10 40-50 90-100, a 10-40, b 50-90'],
      'through the later of two side by side': [[{}, [10, 60], [20, 90]], 'root 0-20 90-100, b 20-90'],
      'across an overlap that is only rounding': [[{}, [0, 50.5], [50, 100]], 'root, a 0-50, b 50-100'],
      'past work that outlives its parent': [[{}, [10, 90], [20, 300]], 'root 0-10 90-100, a 10-90'],
      'into a server that answers too late': [[{}, [10, 300, SERVER]], 'root 0-10, a 10-100'],
      'into work that a failed parent gave up on': [[FAILED, [10, 300], [20, 400, CONSUMER]], 'root 0-10, a 10-100'],
      "from the parent's start, if a child began before it": [[{}, [-20, 50]], 'root 70-120, a 20-70'],
    };
    for (const [title, [[fields, ...children], expected]] of Object.entries(cases)) {
      it(title, async () => {
        const spans = children.map(([start, end, more], index) =>
          otlpSpan(index + 2, 1, 'ab'[index], start, end, more),
        );
        const [rows] = await tracesOf(otlpLine('s', otlpSpan(1, 0, 'root', 0, 100, fields), ...spans));
        const path = rows
          .filter(({ critical }) => critical)
          .map(({ name, critical }) =>
            [name, ...critical.map(([from, to]) => `${from / 1000}-${to / 1000}`)].join(' '),
          );
        expect(path.join(', ')).to.equal(expected);
      });
    }

    it("so that it covers any root's time once, and stays within each span", async () => {
      const child = fc.tuple(fc.nat(), fc.nat(400), fc.nat(200), fc.constantFrom({}, SERVER, CONSUMER, FAILED));
      const trees = fc.sample(fc.array(child, { maxLength: 30, size: 'max' }), { seed: 14, numRuns: 200 });
      const lines = trees.map((children, number) => {
        const traceId = `${number}`.padStart(32, 'f');
        const spans = children.map(([parent, start, length, more], index) =>
          otlpSpan(index + 2, 1 + (parent % (index + 1)), 'n', start / 4, (start + length) / 4, { ...more, traceId }),
        );
        return otlpLine('s', otlpSpan(1, 0, 'root', 10, 100, { traceId }), ...spans);
      });
      const traces = await tracesOf(lines.join(''));
      expect(traces).to.have.length(trees.length);
      for (const rows of traces) {
        for (const { start, total, critical = [] } of rows) {
          for (const time of critical.flat()) expect(time).to.be.within(start, start + total);
        }
        const stretches = rows.flatMap(({ critical = [] }) => critical).sort(([a], [b]) => a - b);
        const [{ start, total }] = rows;
        expect([...stretches.map(([from]) => from), start + total]).to.deep.equal([
          start,
          ...stretches.map(([, to]) => to),
        ]);
      }
    });
  });
});
