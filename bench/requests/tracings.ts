import { AsyncLocalStorage } from 'node:async_hooks';
import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { SpanExporter } from '@opentelemetry/sdk-trace';
import type { RequestHandler } from 'express';
import type { Middleware } from 'koa';
import type { Tracer } from 'throughline';

export const HEADER = 'X-Trace-ID';

/** One way to do the job: read or generate an ID, echo it, and make it readable later. */
export interface Tracing {
  express: RequestHandler;
  koa: Middleware;
  id(): unknown;
  /** If it is ours. */
  tracer?: Tracer<typeof HEADER>;
}

/** The spans of one batch, which may still be waiting for the exporter. */
export const UNEXPORTED = 512;

/** Both kinds of span go through the SDK's batching to this exporter, which only counts them. */
export const exporter: SpanExporter & { count: number } = {
  count: 0,
  export(spans, done) {
    this.count += spans.length;
    done({ code: 0 });
  },
  shutdown: async () => {},
};

function around(run: <R>(req: IncomingMessage, res: ServerResponse, next: () => R) => R, id: () => unknown): Tracing {
  return { express: (req, res, next) => run(req, res, next), koa: (ctx, next) => run(ctx.req, ctx.res, next), id };
}

async function throughline(tracer: Tracer<typeof HEADER>): Promise<Tracing> {
  const { expressTracing } = await import('throughline/express');
  const { koaTracing } = await import('throughline/koa');
  return { express: expressTracing(tracer), koa: koaTracing(tracer), id: tracer.get(HEADER).peek, tracer };
}

/** Each loads its own library, so that no process pays for another subject's. */
export const TRACINGS = {
  'no tracing': async () =>
    around(
      (_req, _res, next) => next(),
      () => 'none',
    ),

  async floor() {
    const storage = new AsyncLocalStorage<string>();
    return around(
      (req, res, next) => {
        const id = (req.headers['x-trace-id'] as string | undefined) ?? randomUUID();
        res.setHeader(HEADER, id);
        return storage.run(id, next);
      },
      () => storage.getStore(),
    );
  },

  async 'cls-rtracer'() {
    const { default: peer } = await import('cls-rtracer');
    const options = { useHeader: true, echoHeader: true, headerName: HEADER };
    // Its types mistake Koa's request for Node's.
    const koa = peer.koaMiddleware(options) as unknown as Middleware;
    return { express: peer.expressMiddleware(options), koa, id: peer.id };
  },

  IDs: async () => throughline((await import('throughline')).Tracer.create(HEADER)),

  async OpenTelemetry() {
    const { trace } = await import('@opentelemetry/api');
    const { HttpInstrumentation } = await import('@opentelemetry/instrumentation-http');
    const { BatchSpanProcessor } = await import('@opentelemetry/sdk-trace');
    const { startSdk } = await import('../support/opentelemetry.js');
    startSdk(new BatchSpanProcessor({ exporter }));
    new HttpInstrumentation().enable();
    const id = (): string => trace.getActiveSpan()?.spanContext().traceId ?? '';
    return around((_req, res, next) => {
      res.setHeader(HEADER, id());
      return next();
    }, id);
  },

  async spans() {
    const { Tracer } = await import('throughline');
    const { exportTo } = await import('throughline/opentelemetry');
    const { createSpans } = await import('throughline/spans');
    const spans = createSpans({ service: 'bench', reporters: [exportTo(exporter)] });
    return throughline(Tracer.builder().trace(HEADER).use(spans).build());
  },

  async 'dropped spans'() {
    const { Tracer } = await import('throughline');
    const { createSpans } = await import('throughline/spans');
    const spans = createSpans({ service: 'bench', reporters: [{ report: () => void exporter.count++ }] });
    return throughline(Tracer.builder().trace(HEADER).use(spans).build());
  },
} satisfies Record<string, () => Promise<Tracing>>;
