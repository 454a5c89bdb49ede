import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { createSpans } from 'throughline/spans';
import { scratchFolder } from '../../../support/process.js';
import { withSpans } from '../../../support/spans.js';
import { fakeClock } from '../../helpers.js';

function fileWith(content) {
  const path = join(scratchFolder(), 'switches.properties');
  writeFileSync(path, content);
  return path;
}

describe('a name pattern', () => {
  it('matches what the same pattern does as a regular expression', () => {
    const { spans } = withSpans();
    const text = (letters) => fc.string({ unit: fc.constantFrom(...letters), minLength: 1, maxLength: 6 });
    const agrees = (pattern, name) => {
      spans.configure({ include: [pattern] });
      return spans.open(name).isRecording === new RegExp(`^${pattern.replaceAll('*', '.*')}$`).test(name);
    };
    fc.assert(fc.property(text('ab*'), text('ab'), agrees), { seed: 1, numRuns: 2000 });
  });

  it('wins by being exact, then by its fixed characters, then by coming later', () => {
    const clock = fakeClock();
    const contests = [
      { abc: 0, 'a*bc': 9 },
      { 'ab*': 0, '*a*': 9 },
      { 'a*': 9, '*c': 0 },
    ];
    for (const warn of contests) {
      const { spans, reported } = withSpans({ warn });
      for (const name of ['abc', 'other']) spans.span(name, () => clock.now++);
      expect(reported.map(({ attributes }) => attributes)).to.deep.equal([{ 'throughline.slow': true }, {}]);
    }
  });

  it("is tried on the method and path of a server's span alone", () => {
    const clock = fakeClock();
    const { spans, reported } = withSpans({ warn: { 'GET /a': 0 } });
    const attributes = { 'http.request.method': 'GET', 'url.path': '/a' };
    for (const kind of ['server', 'client']) spans.span('GET', { kind, attributes }, () => clock.now++);
    expect(reported.map(({ attributes }) => 'throughline.slow' in attributes)).to.deep.equal([true, false]);
  });

  it('with a $ in front names a tree, and no span', () => {
    const { spans, shape } = withSpans({ exclude: ['$a', 'b$'] });
    for (const name of ['a', '$a', 'b$']) spans.span(name, () => spans.span('a', () => {}));
    expect(shape()).to.deep.equal(['$a>a', '>$a']);
  });
});

describe('a mistake in a properties file', () => {
  const KEYS = 'the keys are global.enabletrace, global.reloadinterval, id.<name>, id.$<name> and warn.<name>';
  const AFTER = 'there is text after the value: give it a line of its own, or write a name\'s "=" as "\\="';
  const number = (unit) => `the value must be a number of ${unit}, such as 5 or 0.5`;
  const mistakes = [
    ...['xid.a=true', 'id.=true', 'global.other=1'].map((line) => [line, KEYS]),
    ...['id.a=untrue', 'id.a=trues'].map((line) => [line, 'the value must be true or false']),
    ...['warn.a=-1', 'warn.a=1s', 'warn.a=1.'].map((line) => [line, number('milliseconds')]),
    ['global.reloadinterval=x', number('seconds')],
    ...['id.a= TRUE # why', 'warn.a=12.5 ms', 'warn.a=12 ms'].map((line) => [line, AFTER]),
    ...['alone', '=true'].map((line) => [line, 'expected key=value']),
  ];
  it('is explained, with its line', () => {
    for (const [line, why] of mistakes) {
      const config = fileWith(`! a comment\r\n\r${line}`);
      const message = `${config}:3: ${why} (line 3 is '${line}')`;
      expect(() => createSpans({ service: 's', config })).to.throw(SyntaxError, message);
    }
  });

  it('is to be a folder, or larger than 1 MB', () => {
    withSpans({ config: fileWith('#'.repeat(2 ** 20)) });
    for (const config of [scratchFolder(), fileWith('#'.repeat(2 ** 20 + 1))]) {
      expect(() => createSpans({ service: 's', config }))
        .to.throw(`createSpans: cannot read the config file ${config}: ${config} is not a file of at most 1 MB`)
        .with.property('cause');
    }
  });

  it('is not made by fractions, escaped breaks, capitals or any byte order', () => {
    const text = 'warn.a=10.25\nID.a\\r\\f\\nb = FALSE \nid.é=false';
    const little = Buffer.from(text, 'utf16le');
    const marked = Buffer.from(`\ufeff${text}`, 'utf16le');
    const swapped = [little, marked].map((bytes) => Buffer.from(bytes).swap16());
    for (const content of [text, Buffer.from(text, 'latin1'), little, marked, ...swapped]) {
      const { spans } = withSpans({ config: fileWith(content) });
      expect(['a\r\f\nb', 'é', 'a'].map((name) => spans.open(name).isRecording)).to.eql([false, false, true]);
    }
  });
});
