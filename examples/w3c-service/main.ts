// The service that the w3c/trace-context validation suite drives. See "Conformance" in docs/reference/wire-formats.md.
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { Tracer } from 'throughline';
import { tracedFetch } from 'throughline/fetch';
import { httpTracing } from 'throughline/http';
import { createSpans } from 'throughline/spans';

const tracer = Tracer.builder()
  .trace('X-Trace-ID')
  .use(createSpans({ service: 'w3c-example' }))
  .build();
const fetch = tracedFetch(tracer);

/** The suite posts a list of calls for the service to make. */
async function relay(req: IncomingMessage, res: ServerResponse): Promise<void> {
  try {
    for (const call of (await json(req)) as { url: string; arguments: unknown }[]) {
      if (new URL(call.url).hostname !== '127.0.0.1') throw new Error('This example calls 127.0.0.1 only.');
      const headers = { 'content-type': 'application/json' };
      const body = JSON.stringify(call.arguments);
      await (await fetch(call.url, { method: 'POST', headers, body, redirect: 'error' })).text();
    }
    res.setHeader('content-type', 'application/json').end('null');
  } catch (error) {
    res.writeHead(400, { 'content-type': 'text/plain' }).end(String(error));
  }
}

const server = createServer(httpTracing(tracer, relay)).listen(Number(process.env.PORT ?? 5000), '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/test`);
});
