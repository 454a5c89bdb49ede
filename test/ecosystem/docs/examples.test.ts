import { expectExamplesCompile, PAGES } from '../../support/markdown.js';

describe('the README and docs', () => {
  it('have TypeScript examples that compile', async () => {
    // Nest's page is compiled in the packages that have Nest.
    const pages = PAGES.filter((page) => page !== 'docs/nest.md');
    await expectExamplesCompile(pages, 'test/ecosystem');
  });
});
