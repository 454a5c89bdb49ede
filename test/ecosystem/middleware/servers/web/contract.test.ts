import { webTracing } from 'throughline/web';
import { serverContract } from '../../../../contracts/servers/index.js';
import { serverIntegration } from '../../../../support/server-integration.js';
import { bodyFrom, contractHosts } from '../../../support/web-hosts.js';

function webApp({ tracer, options, between, handle, onError }) {
  async function respond(request) {
    if (new URL(request.url).pathname === '/missing') return new Response('none', { status: 404 });
    try {
      return new Response(bodyFrom(await handle(undefined, undefined, request)));
    } catch (error) {
      onError(error);
      return new Response('failed', { status: 500 });
    }
  }
  const inner = tracer ? webTracing(tracer, respond, options) : respond;
  const later = (...args) => new Promise((resolve) => between(() => resolve(inner(...args))));
  return between ? webTracing(tracer, later, options) : inner;
}

for (const { name, serve, seesSocket } of contractHosts) {
  const traits = { seesSocket, seesResponseBegin: false, headersOf: ({ headers }) => Object.fromEntries(headers) };
  serverContract(serverIntegration(`webTracing on ${name}`, (app) => serve(webApp(app)), traits));
}
