import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { recordingServer, send } from '../../support/network.js';
import { ID, UUID } from '../../support/tracing.js';
import { example, startService } from './process.js';

const PAGE = 'docs/integrations/opentelemetry.md';
const SETUP = example(PAGE, 'Borrow its instrumentation');
const SERVER = 2;
const THIRTY = Array.from({ length: 30 }, (_, index) => index);

/** What the service has written. Each span has `above`: its ancestors, the nearest first. */
function spansIn(folder) {
  const spans = readFileSync(join(folder, 'spans.jsonl'), 'utf8')
    .trim()
    .split('\n')
    .flatMap((line) => JSON.parse(line).resourceSpans[0].scopeSpans)
    .flatMap(({ scope, spans }) => spans.map((span) => ({ ...span, scope: scope.name })));
  const byId = new Map(spans.map((span) => [span.spanId, span]));
  const above = (span) => {
    const parent = byId.get(span.parentSpanId);
    return parent ? [parent, ...above(parent)] : [];
  };
  return spans.map((span) => ({ ...span, above: above(span) }));
}

const attribute = (span, name) => span.attributes.find(({ key }) => key === name)?.value.stringValue;

describe("OpenTelemetry's auto-instrumentations", () => {
  it('give one trace a request, with its queries and its call, behind every framework', async () => {
    const next = await recordingServer();
    const { ready: ports, child, exit, cwd } = await startService('shop.js', SETUP, { NEXT_URL: next.url });
    const idsOf = (port) => THIRTY.map((index) => `order-${port}-${index}-x`);
    for (const port of Object.values(ports)) {
      const responses = await Promise.all(
        idsOf(port).map((id) => send({ port }, { path: '/orders', headers: { [ID]: id } })),
      );
      expect(responses.map(({ text }) => text)).to.deep.equal(idsOf(port));
    }
    child.send('stop');
    await exit;

    const spans = spansIn(cwd);
    const workOf = (id) => {
      const server = spans.find((span) => span.kind === SERVER && attribute(span, ID) === id);
      const below = spans.filter(({ above }) => above.at(-1)?.spanId === server.spanId);
      const target = (span) => attribute(span, 'db.query.text') ?? attribute(span, 'url.full');
      return below.map(target).filter(Boolean).sort();
    };
    const isWhole = (id) => `${workOf(id)}` === `exists ${id},${next.url}/${id},select '${id}'`;
    const whole = Object.entries(ports).map(([name, port]) => [name, idsOf(port).filter(isWhole).length]);
    const strays = spans.filter(({ above, kind }) => above.length === 0 && kind !== SERVER).map(({ name }) => name);
    // What is left is the service's start: listening, and connecting to Redis.
    expect({ ...Object.fromEntries(whole), strays: [...new Set(strays)].sort() }).to.deep.equal({
      ...Object.fromEntries(Object.keys(ports).map((name) => [name, 30])),
      strays: ['dns.lookup', 'start', 'tcp.connect'],
    });
    const layers = ['router', 'express', 'connect', 'koa'].map((name) => `@opentelemetry/instrumentation-${name}`);
    const inRequests = spans.filter(({ above }) => above.at(-1)?.kind === SERVER);
    expect(inRequests.map(({ scope }) => scope)).to.include.members(layers);
  });

  it("leave a consumer the message's ID and fields, inside amqplib's span", async () => {
    const fields = ".field('tenant', { header: 'X-Tenant-ID' }).field('experiment', { baggage: true })";
    const setup = SETUP.replace('.use(spans)', `${fields}$&`) + example(PAGE, 'An instrumented consumer');
    const { ready, cwd } = await startService('consumer.js', setup);
    const { bare, ...seen } = ready;
    const ids = THIRTY.map((index) => `order-${index}`);
    expect(seen).to.deep.equal(Object.fromEntries(ids.map((id) => [id, { [ID]: id, tenant: id, experiment: id }])));
    expect(bare).to.have.all.keys(ID).and.property(ID).match(UUID);

    const spans = spansIn(cwd);
    for (const id of ids) {
      const work = spans.find(({ name }) => name === `work ${id}`);
      const names = work.above.map(({ name }) => name).join(' < ');
      expect(names).to.match(new RegExp(`^\\S+ process < publish \\S+ < request ${id}$`));
      expect(attribute(work, ID)).to.equal(id);
    }
  });
});
