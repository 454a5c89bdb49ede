import { context, propagation, trace } from '@opentelemetry/api';
import { suppressTracing } from '@opentelemetry/core';
import { expect } from 'chai';
import { registerOpenTelemetry } from 'throughline/opentelemetry';
import { injected, withApi, withSdk } from '../../../support/opentelemetry.js';
import { withSpans } from '../../../support/spans.js';

describe('registerOpenTelemetry, called again', () => {
  it('says what is registered, and the ways out', () => {
    const { spans } = withApi();
    const taken = [
      [trace, 'tracer provider'],
      [context, 'context manager'],
      [propagation, 'propagator'],
    ];
    for (const [api, part] of taken) {
      expect(() => registerOpenTelemetry(spans)).to.throw(
        `registerOpenTelemetry: a ${part} is already registered with @opentelemetry/api. Remove the set-up of the ` +
          'SDK (also from --require, --import and NODE_OPTIONS) or undo the earlier registerOpenTelemetry(). To keep ' +
          'the SDK, leave this call out and use IDs alone: see "Beside the SDK" in docs/integrations/opentelemetry.md.',
      );
      api.disable();
    }
  });

  it('is not undone by the earlier undo', () => {
    const { spans } = withSpans();
    const earlier = registerOpenTelemetry(spans);
    earlier();
    const undo = registerOpenTelemetry(spans);
    earlier();
    const isRecording = context.with(suppressTracing(context.active()), () => spans.open('a').isRecording);
    undo();
    expect(isRecording).to.equal(false);
  });
});

describe('the undo of registerOpenTelemetry', () => {
  it('leaves each part that the SDK has taken since', () => {
    const { undo } = withApi();
    for (const api of [trace, context, propagation]) api.disable();
    withSdk();
    undo();
    expect(trace.getTracer('l').startActiveSpan('a', () => injected())).to.have.all.keys('traceparent');
  });
});
