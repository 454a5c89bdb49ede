import { expect } from 'chai';
import { COMMAND, keyValues, otlpDocument, otlpLine, otlpSpan, spanId } from '../../../support/otlp.js';
import { node, scratchFolder } from '../../../support/process.js';
import { jsonLines, show } from '../../../support/viewer.js';

describe('the span limit', function () {
  this.timeout(180_000);

  it('keeps the root, which a file has last, and does not call it missing', async () => {
    const children = Array.from({ length: 100_005 }, (_, at) => otlpSpan(at + 3, 2, 'n', 2, 3));
    const file = jsonLines(
      otlpDocument('s', [...children, otlpSpan(2, 1, 'loop', 1, 8), otlpSpan(1, 0, 'root', 0, 9)]),
    );
    const { stdout, stderr } = await show({ file }, '--format', 'csv');
    const rows = stdout.trimEnd().split('\n');
    expect([rows.length, rows[1], rows.at(-1).split(',')[1]]).to.deep.equal([
      100_001,
      `${spanId(1)},root,s,9,2`,
      'root > loop > n',
    ]);
    expect(stderr).to.equal('throughline: warning: only the first 100000 of 100007 spans are shown\n');
  });

  it('is met by CSV of a deep chain in a small heap', async () => {
    const chain = Array.from({ length: 20_000 }, (_, at) => otlpSpan(at + 1, at, 'step', 0, 1));
    const args = ['--max-old-space-size=64', COMMAND, 'show', '-', '--out', 'out.csv'];
    expect(await node(args, { cwd: scratchFolder(), input: jsonLines(otlpDocument('s', chain)) })).to.include({
      code: 0,
      stderr: '',
    });
  });

  it('refuses attributes that would not fit, and names the formats that do', async () => {
    const attributes = keyValues({ body: 'x'.repeat(1e7) });
    const file = Buffer.concat(
      Array.from({ length: 13 }, (_, at) => Buffer.from(otlpLine('s', otlpSpan(at + 1, 0, 'n', 0, 1, { attributes })))),
    );
    const { code, stderr, cwd } = await show({ file }, '--format', 'json');
    expect([code, stderr.includes('--format text and csv need less')]).to.deep.equal([1, true]);
    expect(await node([COMMAND, 'show', 'file'], { cwd })).to.include({ code: 0, stderr: '' });
  });
});
