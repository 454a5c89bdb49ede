// An example's `// prints:` comments are its whole output, in order. In them, `…` stands for any text.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { transformSync } from 'esbuild';
import { API_PAGES, codeBlocks } from '../../support/markdown.js';
import { node, ROOT, scratchFolder } from '../../support/process.js';

const PRINTS = /\/\/ prints: (.*)/g;
const SPECIAL_IN_PATTERNS = /[\\^$.*+?()[\]{}|]/g;
const SPACES_AND_ELLIPSIS = / *…/g;
const END = '-- end of example --\n';

/** Runs each file that it is given, with what example-context.d.ts declares, and waits until it has nothing left to do. */
const RUNNER = `
  import { once } from 'node:events';
  import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
  import { Tracer } from 'throughline';
  import { createSpans } from 'throughline/spans';

  for (const file of process.argv.slice(2)) {
    globalThis.tracer = Tracer.create('X-Trace-ID');
    globalThis.spans = createSpans({ service: 'shop', reporters: [{ report() {} }] });
    globalThis.work = () => sleep(1);
    await import(file);
    await Promise.all([nextTurn(), once(process, 'beforeExit')]);
    process.stdout.write(${JSON.stringify(END)});
  }
`;

function patternOf(code) {
  const output = [...code.matchAll(PRINTS)].map(([, line]) => `${line}\n`).join('');
  return new RegExp(`^${output.replace(SPECIAL_IN_PATTERNS, '\\$&').replace(SPACES_AND_ELLIPSIS, '.+')}$`);
}

describe('the examples of the API reference', () => {
  it('print what their comments say', async () => {
    const examples = API_PAGES.flatMap((page) => codeBlocks(page)).filter(({ code }) => code.match(PRINTS));
    const folder = scratchFolder(ROOT);
    writeFileSync(join(folder, 'runner.js'), RUNNER);
    const files = examples.map(({ code }, index) => {
      writeFileSync(join(folder, `${index}.js`), transformSync(code, { loader: 'ts', target: 'node20' }).code);
      return `./${index}.js`;
    });

    const { code, stdout, stderr } = await node(['runner.js', ...files], { cwd: folder });
    expect({ code, stderr }).to.deep.equal({ code: 0, stderr: '' });
    const outputs = stdout.split(END);
    for (const [index, example] of examples.entries()) {
      expect(outputs[index], example.heading).to.match(patternOf(example.code));
    }
    expect(examples).to.not.have.length(0);
  });
});
