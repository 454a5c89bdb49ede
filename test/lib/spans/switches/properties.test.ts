import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { createSpans } from 'throughline/spans';
import { scratchFolder } from '../../../support/process.js';
import { withSpans } from '../../../support/spans.js';

const { raw } = String;

describe("Java's escapes in a properties file", () => {
  let config;

  beforeEach(() => {
    config = join(scratchFolder(), 'switches.properties');
  });

  function expectSkipped(text, name) {
    writeFileSync(config, text);
    const { spans } = withSpans({ config });
    const recorded = [name, name.slice(0, -1), `${name}\\`].map((each) => spans.open(each).isRecording);
    expect(recorded).to.deep.equal([false, true, true]);
  }

  const skipped = [
    [raw`id.a\:b=false`, 'a:b'],
    [raw`id.a\:=false`, 'a:'],
    [raw`id.a\: false`, 'a:'],
    [raw`id.a\= false`, 'a='],
    [raw`id.retry\=3=false`, 'retry=3'],
    [raw`id.on\=true : false`, 'on=true'],
    [raw`id.retry\u003d3=false`, 'retry=3'],
    [raw`id.a\ =false`, 'a '],
    [raw`id.a\\=false`, 'a\\'],
    [raw`id.caf\u00e=false`, 'cafu00e'],
    [raw`id.a\\u0041=false`, raw`a\u0041`],
    [raw`id.\#a\!\tb=false`, '#a!\tb'],
    [raw`id.\uD83D\uDE00=false`, '😀'],
    [raw`id.a=\u0066als\u0065`, 'a'],
    [raw`id.a=f\a\lse`, 'a'],
    [raw`id.a=\ false\ `, 'a'],
    ['id.a\\\n  b=fal\\\r\n\tse', 'ab'],
    ['id.a\\\\\\\n  #b=false', 'a\\#b'],
    ['id.a=false\\', 'a'],
    ['id.a=false\\\n\nid.b=true', 'a'],
    ['# a comment does not go on\\\nid.a=false', 'a'],
  ];
  for (const [text, name] of skipped) {
    it(`reads ${JSON.stringify(text)} as the name ${JSON.stringify(name)}`, () => expectSkipped(text, name));
  }

  it('reads an escaped number', () => {
    writeFileSync(config, raw`warn.a\:b=\u0030\.0`);
    const { spans, reported } = withSpans({ config });
    spans.span('a:b', () => {});
    expect(reported[0].attributes).to.deep.equal({ 'throughline.slow': true });
  });

  const refused = [
    [raw`warn.retry\=3`, 'expected key=value'],
    [raw`id.a\:false`, 'expected key=value'],
    [raw`id.a\ false`, 'expected key=value'],
    ['id.retry=3=false', 'as "\\="'],
    ['id.a=false\\\\\nid.b=false', 'true or false'],
  ];
  for (const [text, why] of refused) {
    it(`refuses ${JSON.stringify(text)}`, () => {
      writeFileSync(config, `id.a=\\\n  true\n${text}`);
      expect(() => createSpans({ service: 's', config }))
        .to.throw(`${config}:3: `)
        .with.property('message')
        .that.includes(why);
    });
  }

  it('reads any name, however it is escaped', () => {
    const unicode = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    const short = (character) => (character === '\n' ? '\\n' : `\\${character}`);
    const characters = fc.tuple(fc.constantFrom(...'a3 :=\\#!\n\té'), fc.constantFrom(unicode, short));
    const separators = fc.constantFrom('=', ':', ' ', ' = ', '\t:\f', '=\\\n  ');
    const reads = (parts, separator) => {
      const key = parts.map(([character, write]) => write(character)).join('');
      expectSkipped(`id.${key}${separator}false\n`, parts.map(([character]) => character).join(''));
    };
    fc.assert(fc.property(fc.array(characters, { minLength: 1 }), separators, reads), { seed: 7 });
  });
});
