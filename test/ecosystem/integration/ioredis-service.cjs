// A service whose Redis calls the official instrumentation records. It is a process of its own, because that patches
// ioredis as it is loaded. Arguments: the package to load, and the file for the spans.
const { Tracer } = require('throughline');
const { httpTracing } = require('throughline/http');
const { registerOpenTelemetry } = require('throughline/opentelemetry');
const { createSpans, fileReporter } = require('throughline/spans');
const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { IORedisInstrumentation } = require('@opentelemetry/instrumentation-ioredis');

const [library, file] = process.argv.slice(2);
const spans = createSpans({ service: 'shop', reporters: [fileReporter(file)] });
const tracer = Tracer.builder().trace('X-Trace-ID').use(spans).build();
registerOpenTelemetry(spans);
const instrumentation = new IORedisInstrumentation();
registerInstrumentations({ instrumentations: [instrumentation] });

const Redis = require(library);
// The instrumentation knows a package by its folder, so it is shown the one that is installed under an alias.
if (library !== 'ioredis') instrumentation.getModuleDefinitions()[0].patch(Redis);
const redis = new Redis({ host: '127.0.0.1', port: Number(process.env.REDIS_PORT) });

async function handle(req, res) {
  const key = `throughline:${process.pid}:${req.headers['x-trace-id']}`;
  await redis.set(key, 'text', 'EX', 60);
  await spans.span('load cart', () => redis.pipeline().get(key).exists(key).exec());
  await redis.incr(key).catch(() => {});
  await redis.del(key);
  res.end(tracer.get('X-Trace-ID').peek());
}

const server = require('node:http').createServer(httpTracing(tracer, handle));
redis.once('ready', () => server.listen(0, '127.0.0.1', () => process.send(server.address().port)));
process.once('message', () => spans.close().then(() => process.exit()));
