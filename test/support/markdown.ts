import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { ROOT, scratchFolder, textOf, tsc } from './process.js';

export const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(ROOT, 'docs'), { recursive: true }).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'));

export const API_PAGES = ['api', 'api-integrations', 'api-spans'].map((name) => `docs/reference/${name}.md`);

/** The fenced blocks of one language in a Markdown file, each with the heading above it. */
export function codeBlocks(file, language = 'ts') {
  const blocks = [];
  let heading;
  const text = textOf(file);
  for (const [, title, fence, code] of text.matchAll(/^#+ (.+)$|^```(.*)\n([\s\S]*?)^```$/gm)) {
    heading = title ?? heading;
    if (fence === language) blocks.push({ heading, code });
  }
  return blocks;
}

/** Compiles the pages' TypeScript examples against the libraries that the package in `packageFolder` can reach. */
export async function expectExamplesCompile(pages, packageFolder, compilerOptions = {}) {
  const folder = scratchFolder(join(ROOT, packageFolder));
  const examples = pages.flatMap((page) => codeBlocks(page).map(({ code }) => ({ page, code })));
  for (const [index, { page, code }] of examples.entries()) {
    writeFileSync(join(folder, `${page.replace(/\W/g, '-')}-${index}.ts`), `${code}\nexport {};\n`);
  }
  const config = {
    extends: join(ROOT, 'tsconfig.json'),
    compilerOptions: { noEmit: true, rootDir: ROOT, outDir: folder, ...compilerOptions },
    include: ['*.ts', join(ROOT, 'test/docs/example-context.d.ts')],
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
  const { code, stdout } = await tsc(['-p', folder]);
  expect(code, stdout).to.equal(0);
  expect(examples).to.not.have.length(0);
}
