// This file requires and its callers import. With two copies of the package, these would refuse the caller's Tracer.
const { uuidV7 } = require('throughline');
const { httpTracing } = require('throughline/http');
const { createSpans } = require('throughline/spans');

/** Serves one request. `http` is passed in because an ES module bundle cannot require it. */
module.exports = async (Tracer, http) => {
  const spans = createSpans({ service: 'job', reporters: [] });
  const tracer = Tracer.builder().trace('X-Trace-ID').trace('X-Hop-ID', { generator: uuidV7 }).use(spans).build();
  let seen;
  const server = http.createServer(
    httpTracing(tracer, async (_req, res) => {
      await spans.span('wait', () => new Promise((resolve) => setTimeout(resolve, 1)));
      seen = tracer.snapshot();
      res.end();
    }),
  );
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const options = { host: '127.0.0.1', port: server.address().port, agent: false, headers: { 'X-Trace-ID': 'abc' } };
  const response = await new Promise((resolve) => http.get(options, resolve));
  response.resume();
  server.close();
  await spans.close();
  return `handler ${seen['X-Trace-ID']}, response ${response.headers['x-trace-id']}, UUID v${seen['X-Hop-ID'][14]}`;
};
