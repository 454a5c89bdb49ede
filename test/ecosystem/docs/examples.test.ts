import { expectExamplesCompile, PAGES } from '../../support/markdown.js';

describe('the README and docs', () => {
  it('have TypeScript examples that compile', async () => {
    // These are compiled in the packages that have their libraries.
    const elsewhere = [
      'docs/frameworks.md',
      'docs/nest.md',
      'docs/nest-microservices.md',
      'docs/opentelemetry.md',
      'docs/sentry.md',
    ];
    const pages = PAGES.filter((page) => !elsewhere.includes(page));
    await expectExamplesCompile(pages, 'test/ecosystem');
  });
});
