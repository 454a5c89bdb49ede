import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { codeBlocks } from '../support/markdown.js';
import { ROOT, scratchFolder, tsc } from '../support/process.js';

const PAGES = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith('.md'),
);

describe('the README and docs', () => {
  it('have TypeScript examples that compile', async () => {
    const folder = scratchFolder(ROOT);
    const examples = PAGES.flatMap((page) => codeBlocks(page).map(({ code }) => ({ page, code })));
    for (const [index, { page, code }] of examples.entries()) {
      writeFileSync(join(folder, `${page.replace(/\W/g, '-')}-${index}.ts`), `${code}\nexport {};\n`);
    }
    const config = {
      extends: '../tsconfig.json',
      compilerOptions: { noEmit: true, rootDir: '..' },
      include: ['*.ts', '../test/docs/example-context.d.ts'],
    };
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
    const { code, stdout } = await tsc(['-p', folder]);
    expect(code, stdout).to.equal(0);
    expect(examples).to.not.have.length(0);
  }).timeout(60_000);

  it('link only to files that exist', () => {
    const linksIn = (page) =>
      [...readFileSync(join(ROOT, page), 'utf8').matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, target]) =>
        join(dirname(page), target),
      );
    expect(PAGES.flatMap(linksIn).filter((target) => !existsSync(join(ROOT, target)))).to.deep.equal([]);
  });
});
