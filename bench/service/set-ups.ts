import type { AxiosInstance } from 'axios';
import type pg from 'pg';
import { HEADER, TRACINGS, type Tracing } from '../requests/tracings.js';

/** All that one kind of tracing adds to a service. */
export interface SetUp {
  readonly tracing: Tracing | undefined;
  readonly mixin?: () => object;
  traceClient?(client: AxiosInstance): void;
  traceDriver?(driver: typeof pg): typeof pg;
}

async function throughline(tracing: Tracing): Promise<SetUp> {
  const { traceAxios } = await import('throughline/axios');
  const { tracedPg } = await import('throughline/pg');
  const { pinoMixin } = await import('throughline/pino');
  const tracer = tracing.tracer as NonNullable<Tracing['tracer']>;
  return {
    tracing,
    mixin: pinoMixin(tracer),
    traceClient: (client) => traceAxios(tracer, client),
    traceDriver: (driver) => tracedPg(tracer, driver),
  };
}

function oneLineInterceptor(tracing: Tracing): NonNullable<SetUp['traceClient']> {
  return ({ interceptors }) =>
    interceptors.request.use((config) => config.headers.set(HEADER, tracing.id() as string) && config);
}

export const SET_UPS: Record<string, () => Promise<SetUp>> = {
  'no tracing': async () => ({ tracing: undefined }),

  async 'cls-rtracer'() {
    const tracing = await TRACINGS['cls-rtracer']();
    return { tracing, mixin: () => ({ [HEADER]: tracing.id() }), traceClient: oneLineInterceptor(tracing) };
  },

  IDs: async () => throughline(await TRACINGS.IDs()),

  /** With the peer's interceptor, which shows how much of the gap to the peer is in the call. */
  async 'IDs without traceAxios'() {
    const tracing = await TRACINGS.IDs();
    return { ...(await throughline(tracing)), traceClient: oneLineInterceptor(tracing) };
  },

  /** Its HTTP instrumentation sees the axios call by itself. */
  async OpenTelemetry() {
    const { trace } = await import('@opentelemetry/api');
    const mixin = (): object => {
      const context = trace.getActiveSpan()?.spanContext();
      return { trace_id: context?.traceId, span_id: context?.spanId };
    };
    return { tracing: await TRACINGS.OpenTelemetry(), mixin };
  },

  spans: async () => throughline(await TRACINGS.spans()),
};
