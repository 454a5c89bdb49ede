// A service instrumented by the OpenTelemetry SDK. It calls the URL in its query, and serves its spans at /spans.
const { context, propagation, trace } = require('@opentelemetry/api');
const { AsyncLocalStorageContextManager } = require('@opentelemetry/context-async-hooks');
const { W3CTraceContextPropagator } = require('@opentelemetry/core');
const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
const { InMemorySpanExporter, SimpleSpanProcessor, TracerProvider } = require('@opentelemetry/sdk-trace');
const { random128, Tracer } = require('throughline');

// The recipes of "Beside the SDK" in docs/integrations/opentelemetry.md.
function sdkTraceId() {
  const current = trace.getActiveSpan()?.spanContext();
  return current && trace.isSpanContextValid(current) ? current.traceId : random128();
}
const tracer = Tracer.builder().trace('X-Trace-ID', sdkTraceId).field('user').build();
const addIds = { onStart: (span) => span.setAttributes(tracer.trySnapshot() ?? {}), onEnd() {} };

const exporter = new InMemorySpanExporter();
trace.setGlobalTracerProvider(new TracerProvider({ spanProcessors: [addIds, new SimpleSpanProcessor({ exporter })] }));
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
propagation.setGlobalPropagator(new W3CTraceContextPropagator());
new HttpInstrumentation({
  ignoreIncomingRequestHook: (req) => req.url === '/spans',
  applyCustomAttributesOnSpan: (span, req) => span.setAttributes(tracer.of(req) ?? {}),
}).enable();

const http = require('node:http');
const client = require('axios').create({ proxy: false });

let handler = async (req, res) => {
  const next = new URL(req.url, 'http://localhost').searchParams.get('next');
  if (next) await client.get(next);
  tracer.trySet('user', 'ann');
  const spans = exporter.getFinishedSpans();
  res.end(
    JSON.stringify(
      spans.map((span) => ({ ...span.spanContext(), parentId: span.parentSpanContext?.spanId, ...span.attributes })),
    ),
  );
};

if (process.argv.includes('--with-ids')) {
  require('throughline/axios').traceAxios(tracer, client);
  handler = require('throughline/http').httpTracing(tracer, handler);
}

const server = http.createServer(handler).listen(0, '127.0.0.1', () => process.send(server.address().port));
