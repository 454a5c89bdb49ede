import { expectExamplesCompile, PAGES } from '../../support/markdown.js';

describe('the README and docs', () => {
  it('have TypeScript examples that compile', async () => {
    // These are compiled in the packages that have their libraries.
    const elsewhere = [
      'docs/integrations/frameworks.md',
      'docs/integrations/nest.md',
      'docs/integrations/nest-microservices.md',
      'docs/integrations/opentelemetry.md',
      'docs/integrations/sentry.md',
    ];
    const pages = PAGES.filter((page) => !elsewhere.includes(page));
    await expectExamplesCompile(pages, 'test/ecosystem');
  });
});
