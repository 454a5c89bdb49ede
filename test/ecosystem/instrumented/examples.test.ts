import { expectExamplesCompile } from '../../support/markdown.js';

describe('the pages on OpenTelemetry and Sentry', () => {
  it('have TypeScript examples that compile', async () => {
    await expectExamplesCompile(
      ['docs/integrations/opentelemetry.md', 'docs/integrations/sentry.md'],
      'test/ecosystem/instrumented',
    );
  });
});
