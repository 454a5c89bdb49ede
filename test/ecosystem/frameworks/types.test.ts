import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { scratchFolder, tsc } from '../../support/process.js';
import { writeRecipe } from './app.js';

describe("the frameworks' recipes", () => {
  it('compile', async () => {
    const folder = scratchFolder(import.meta.dirname);
    for (const heading of ['SvelteKit', 'Nuxt', 'React Router']) writeRecipe(heading, folder);
    const compilerOptions = {
      strict: true,
      noEmit: true,
      skipLibCheck: true,
      module: 'preserve',
      jsx: 'react-jsx',
      types: ['node', '@sveltejs/kit'],
    };
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
    const { code, stdout } = await tsc(['-p', folder]);
    expect(code, stdout).to.equal(0);
  });
});
