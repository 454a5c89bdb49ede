import { context, type ProxyTracerProvider, propagation, trace } from '@opentelemetry/api';
import { extensionOf } from '../../../lifecycle/extension.js';
import type { SpansExtension } from '../../extension.js';
import type { Spans } from '../../spans.js';
import { guestOf } from './context.js';
import { ApiContextManager } from './context-manager.js';
import { ApiPropagator } from './propagator.js';
import { ApiTracerProvider } from './tracer.js';

/** What every copy of the API shares. It has no public way to ask what is registered. */
interface Registry {
  readonly version?: string;
  readonly trace?: ProxyTracerProvider;
  readonly context?: unknown;
  readonly propagation?: unknown;
}

const REGISTRY = Symbol.for('opentelemetry.js.api.1');
const registry = (): Registry => (globalThis as { [REGISTRY]?: Registry })[REGISTRY] ?? {};

const PARTS = { trace: 'tracer provider', context: 'context manager', propagation: 'propagator' } as const;

/**
 * Serves `@opentelemetry/api` from these spans, so that libraries which use it record into them. Returns its undo.
 *
 * @example
 * registerOpenTelemetry(spans);
 * registerInstrumentations({ instrumentations: [new IORedisInstrumentation()] });
 */
export function registerOpenTelemetry(spans: Spans): () => void {
  const extension = extensionOf('registerOpenTelemetry: the argument', spans) as SpansExtension;
  const taken = (Object.keys(PARTS) as (keyof typeof PARTS)[]).find((part) => registry()[part] !== undefined);
  if (taken !== undefined) {
    throw new Error(
      `registerOpenTelemetry: a ${PARTS[taken]} is already registered with @opentelemetry/api. Remove the set-up of ` +
        'the SDK (also from --require, --import and NODE_OPTIONS) or undo the earlier registerOpenTelemetry(). To ' +
        'keep the SDK, leave this call out and use IDs alone: see "Beside the SDK" in docs/integrations/opentelemetry.md. ' +
        'Sentry.init() registers one too, and must not be moved after this call: see docs/integrations/sentry.md.',
    );
  }

  const { recorder } = extension;
  const manager = new ApiContextManager(recorder);
  const propagator = new ApiPropagator(recorder, extension.propagation);
  const provider = new ApiTracerProvider(recorder);
  // With all three places free, only the version can be refused, and then the first call already fails.
  if (!context.setGlobalContextManager(manager)) {
    throw new Error(
      `registerOpenTelemetry: another version of @opentelemetry/api (${registry().version}) is already in use. ` +
        'Install only one: `npm ls @opentelemetry/api` lists them.',
    );
  }
  propagation.setGlobalPropagator(propagator);
  trace.setGlobalTracerProvider(provider);
  recorder.guest = guestOf(recorder);

  return () => {
    if (provider.recorder === undefined) return;
    provider.recorder = undefined;
    recorder.guest = undefined;
    if (registry().trace?.getDelegate() === provider) trace.disable();
    if (registry().propagation === propagator) propagation.disable();
    if (registry().context === manager) context.disable();
  };
}
