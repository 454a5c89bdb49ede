import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { afterTest, send } from '../../support/network.js';
import { throughline } from '../../support/otlp.js';
import { scratchFolder } from '../../support/process.js';
import { ID } from '../../support/tracing.js';

describe("OpenTelemetry's ioredis instrumentation on a real Redis", () => {
  for (const library of ['ioredis', 'ioredis5']) {
    it(`${library}: puts each request's commands in its own trace, down to the viewer`, async () => {
      expect(process.env.REDIS_PORT, 'REDIS_PORT, the port of a Redis on 127.0.0.1').to.match(/^\d+$/);
      const path = join(scratchFolder(), 'spans.jsonl');
      const child = fork(new URL('ioredis-service.cjs', import.meta.url), [library, path], { execArgv: [] });
      afterTest(() => child.kill());
      const [port] = await once(child, 'message');

      // All at once, over one connection to Redis.
      const ids = Array.from({ length: 20 }, (_, index) => `order-${index + 10}`);
      const responses = await Promise.all(ids.map((id) => send({ port }, { headers: { [ID]: id } })));
      expect(responses.map(({ text }) => text)).to.deep.equal(ids);
      child.send('stop');
      await once(child, 'exit');

      const file = readFileSync(path, 'utf8');
      const spans = file
        .trim()
        .split('\n')
        .flatMap((line) => JSON.parse(line).resourceSpans[0].scopeSpans)
        .flatMap(({ scope, spans }) => spans.map((span) => ({ ...span, scope: scope.name })));
      const attribute = (span, name) => span.attributes.find(({ key }) => key === name)?.value.stringValue;
      const nameOf = (spanId) => spans.find((span) => span.spanId === spanId)?.name ?? '';
      for (const id of ids) {
        const { traceId } = spans.find((span) => attribute(span, ID) === id);
        const own = spans.filter((span) => span.traceId === traceId);
        expect(own.map(({ parentSpanId, name }) => `${nameOf(parentSpanId)}>${name}`)).to.have.members(
          '>GET,GET>set,GET>load cart,load cart>get,load cart>exists,GET>incr,GET>del'.split(','),
        );
        const commands = own.filter(({ scope }) => scope === '@opentelemetry/instrumentation-ioredis');
        expect(commands.filter((span) => attribute(span, 'db.query.text').includes(id))).to.have.length(5);
        expect(own.filter(({ status }) => status?.code === 2).map(({ name }) => name)).to.deep.equal(['incr']);
      }

      const { stdout } = await throughline(['show', 'file', '--trace', 'order-17'], { file });
      expect(stdout).to.match(/GET.*\n.*set.*\n.*load cart.*\n.*get.*\n.*exists.*\n.*incr.*not an integer.*\n.*del/);
    });
  }
});
