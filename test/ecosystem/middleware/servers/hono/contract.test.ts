import { honoTracing } from 'throughline/hono';
import { serverContract } from '../../../../contracts/servers/index.js';
import { serverIntegration } from '../../../../support/server-integration.js';
import { honos } from '../../../support/honos.js';
import { bodyFrom, contractHosts } from '../../../support/web-hosts.js';

function honoApp(Hono, { tracer, options, between, handle, answerIn, onError }) {
  const app = new Hono();
  if (tracer) app.use(honoTracing(tracer, options));
  if (between) {
    app.use((_c, next) => new Promise((resolve) => between(() => resolve(next()))));
    app.use(honoTracing(tracer, options));
  }
  if (answerIn) app.get('/', (c) => new Promise((resolve) => answerIn(() => resolve(c.text('ok')))));
  app.all('*', async (c) => {
    return c.req.path === '/missing' ? c.notFound() : c.body(bodyFrom(await handle(undefined, undefined, c)));
  });
  return app.onError((error, c) => {
    onError(error);
    return c.text('failed', 500);
  });
}

for (const { name, Hono } of honos) {
  for (const { name: host, serve, seesSocket } of contractHosts) {
    const traits = { seesSocket, seesErrors: true, headersOf: (c) => c.req.header() };
    serverContract(serverIntegration(`${name} on ${host}`, (app) => serve(honoApp(Hono, app).fetch), traits));
  }
}
