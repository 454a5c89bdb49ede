import { fork } from 'node:child_process';
import { once } from 'node:events';
import { expect } from 'chai';
import { w3c } from 'throughline/spans';
import { clients } from '../../../support/clients.js';
import { afterTest, recordingServer, send, until } from '../../../support/network.js';
import { serverNamed } from '../../../support/servers.js';
import { TRACE, TRACEPARENT, withSpans } from '../../../support/spans.js';
import { ID } from '../../../support/tracing.js';

async function otelService(...args) {
  const child = fork(new URL('otel-service.cjs', import.meta.url), args, { execArgv: [] });
  afterTest(() => child.kill());
  const [port] = await once(child, 'message');
  async function spans(count) {
    let finished;
    await until(async () => {
      finished = JSON.parse((await send({ port }, { path: '/spans' })).text);
      return finished.length === count;
    });
    return finished;
  }
  return { port, url: `http://127.0.0.1:${port}`, spans };
}

describe('beside the OpenTelemetry SDK', () => {
  it('a service between two of theirs joins one trace, with the right parents', async () => {
    const [front, back] = await Promise.all([otelService(), otelService()]);
    const { tracer, reported } = withSpans();
    const handle = async () => (await clients[0].create(tracer)(back.url)) && 'ok';
    const ours = await serverNamed('Express 5').start({ tracer, handle });
    await send(front, { path: `/?next=${ours.url}` });

    const [frontClient, frontServer] = await front.spans(2);
    const chain = [frontServer, frontClient, reported[1].context, reported[0].context, ...(await back.spans(1))];
    expect(new Set(chain.map(({ traceId }) => traceId)).size).to.equal(1);
    expect(chain.map(({ parentId }) => parentId)).to.deep.equal([
      undefined,
      ...chain.slice(0, -1).map(({ spanId }) => spanId),
    ]);
  });

  it('IDs alone work in a process that runs it, and its traceparent is the only one', async () => {
    const [service, next] = [await otelService('--with-ids'), await recordingServer()];
    const { headers } = await send(service, {
      path: `/?next=${next.url}`,
      headers: { [ID]: 'A', traceparent: TRACEPARENT },
    });
    const [client] = await service.spans(2);
    expect([headers['x-trace-id'], ...next.seen()]).to.deep.equal(['A', 'A']);
    expect(w3c.read(next.requests[0].headers)).to.include({ traceId: TRACE, spanId: client.spanId });
  });

  it('its spans get our IDs, and its server span the fields that were set late', async () => {
    const [service, next] = [await otelService('--with-ids'), await recordingServer()];
    await send(service, { path: `/?next=${next.url}`, headers: { [ID]: 'A' } });
    const [client, server] = await service.spans(2);
    expect([client[ID], server[ID], server.user]).to.deep.equal(['A', 'A', 'ann']);
  });

  it('its trace ID becomes ours, whether it began the trace or not', async () => {
    const service = await otelService('--with-ids');
    const responses = [await send(service), await send(service, { headers: { traceparent: TRACEPARENT } })];
    const [begun] = await service.spans(2);
    expect(responses.map(({ headers }) => headers['x-trace-id'])).to.deep.equal([begun.traceId, TRACE]);
  });
});
