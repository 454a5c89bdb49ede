import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { transformSync } from 'esbuild';
import { codeBlocks } from '../support/markdown.js';
import { PARENT, TRACE, TRACEPARENT, withSpans } from '../support/spans.js';
import { ID, rejectionOf, UUID, withFields } from '../support/tracing.js';

/** A service that runs the page's code under `heading`. Its work fails for a message whose body is `bad`. */
function serviceFrom(heading) {
  const [held, flushed, seen, failures] = [[], [], [], []];
  const batching = {
    report: (span) => void held.push(span),
    flush: () => sleep(2).then(() => void flushed.push(...held.splice(0))),
  };
  const tracing = withSpans({ reporters: [batching] }, withFields);
  const { tracer, spans } = tracing;
  async function work({ body }) {
    await sleep(1);
    seen.push(tracer.snapshot());
    tracer.set('userId', 'left over');
    if (body === 'bad') throw new Error('bad');
  }
  const { code } = codeBlocks('docs/recipes.md').find((block) => block.heading === heading);
  const given = { module: {}, tracer, spans, work, report: (error) => failures.push(error.message) };
  new Function(...Object.keys(given), transformSync(code, { loader: 'ts', format: 'cjs' }).code)(
    ...Object.values(given),
  );
  return { ...tracing, ...given.module.exports, seen, flushed, failures };
}

const VALUES = { [ID]: 'A', tenant: 'acme', experiment: 'Zoë' };
const mapValues = (record, change) => Object.fromEntries(Object.entries(record).map(([k, v]) => [k, change(v)]));

function inRequest({ tracer }, task) {
  return tracer.run(() => {
    tracer.set('userId', 'stays here');
    return task();
  }, VALUES);
}

describe('the recipe for Lambda behind HTTP', () => {
  const HEADING = 'API Gateway and load balancers';
  const sent = { 'X-Trace-Id': 'A', 'X-Tenant-Id': 'acme', baggage: 'experiment=Zo%C3%AB', traceparent: TRACEPARENT };
  const lowered = Object.fromEntries(new Headers(sent));
  const listed = (headers) => mapValues(headers, (value) => [value]);
  const [ONE, MANY] = [{ headers: { [ID]: 'A' } }, { multiValueHeaders: { [ID]: ['A'] } }];
  const EVENTS = {
    'API Gateway 1': [
      { headers: { ...sent, 'X-Trace-Id': 'B' }, multiValueHeaders: { ...listed(sent), 'X-Trace-Id': ['A', 'B'] } },
      MANY,
    ],
    'API Gateway 2': [{ version: '2.0', headers: { ...lowered, 'x-trace-id': 'A,B' } }, ONE],
    'a load balancer': [{ headers: lowered }, ONE],
    'a load balancer with multi-value headers': [{ multiValueHeaders: listed(lowered) }, MANY],
  };

  for (const [source, [event, echo]] of Object.entries(EVENTS)) {
    it(`continues from ${source}, echoes in its form, and has flushed when it returns`, async () => {
      const { handler, seen, flushed } = serviceFrom(HEADING);
      expect(await handler(event)).to.deep.equal({ statusCode: 200, body: 'ok', ...echo });
      expect(seen).to.deep.equal([VALUES]);
      expect(flushed.map(({ kind, context }) => [kind, context.traceId, context.parentId])).to.eql([
        ['server', TRACE, PARENT],
      ]);
    });
  }

  it('reuses nothing in a warm container, and flushes after a failure', async () => {
    const { handler, seen, flushed, errors } = serviceFrom(HEADING);
    expect((await rejectionOf(handler({ headers: lowered, body: 'bad' }))).message).to.equal('bad');
    expect(flushed.map(({ error }) => error.message)).to.deep.equal(['bad']);
    for (const event of [{ headers: null, multiValueHeaders: null }, {}]) await handler(event);
    for (const values of seen.slice(1)) expect(values).to.have.all.keys(ID).and.property(ID).match(UUID);
    expect(new Set(seen.map((values) => values[ID])).size).to.equal(3);
    expect([new Set(flushed.map(({ context }) => context.traceId)).size, errors]).to.deep.equal([3, []]);
  });
});

describe('the recipe for SQS', () => {
  it('gives each message of a batch its own values, names the failed ones, and flushes', async () => {
    const [sender, { handler, seen, flushed, failures }] = [serviceFrom('SQS'), serviceFrom('SQS')];
    const attributes = inRequest(sender, () => sender.spans.span('send', sender.messageAttributes));
    const delivered = mapValues(attributes, ({ DataType, StringValue }) => ({
      dataType: DataType,
      stringValue: StringValue,
    }));
    const Records = [
      { messageId: '1', body: 'bad', messageAttributes: delivered },
      { messageId: '2', body: 'ok', messageAttributes: { image: { dataType: 'Binary', binaryValue: 'AA==' } } },
    ];
    expect(await handler({ Records })).to.deep.equal({ batchItemFailures: [{ itemIdentifier: '1' }] });
    expect([seen[0], failures]).to.deep.equal([VALUES, ['bad']]);
    expect(seen[1]).to.have.all.keys(ID).and.property(ID).match(UUID);
    expect(flushed.map(({ context }) => context.parentId)).to.eql([sender.named('send').context.spanId, undefined]);
  });
});

/** How each client takes headers, what it makes of them on the other side, and how it hands them over. */
const CLIENTS = {
  kafkajs: {
    sent: (publish) => publish({ send: async ({ messages }) => messages[0].headers }, 'order'),
    delivered: (headers) => mapValues(headers, Buffer.from),
    odd: { 'x-trace-id': [Buffer.from('A'), Buffer.from('B')], traceparent: null, get: Buffer.from('x') },
    receive: ({ eachMessage }, headers) => eachMessage({ message: { headers } }),
  },
  'node-rdkafka': {
    sent(publish) {
      let headers;
      publish({ produce: (...args) => (headers = args[6]) }, 'order');
      return headers;
    },
    delivered: (list) =>
      list.map((item) => Object.entries(item)[0]).map(([name, text]) => ({ [name]: Buffer.from(text) })),
    odd: [{ other: Buffer.alloc(0) }, { 'x-trace-id': Buffer.from('A') }, { [ID]: Buffer.from('B') }],
    receive: ({ onData }, headers) => onData({ headers }),
  },
  AMQP: {
    sent: (publish) => publish({ sendToQueue: (_queue, _content, { headers }) => headers }, 'order'),
    delivered: (headers) => headers,
    odd: { [ID]: Buffer.from('A'), 'x-death': [{ count: 1, time: { '!': 'timestamp', value: 1 } }], retries: 2 },
    receive: ({ subscribe }, headers) =>
      new Promise((ack, nack) => {
        const consume = (_queue, onMessage) => [null, { properties: { headers } }].map(onMessage);
        subscribe({ consume, ack, nack });
      }),
  },
};

for (const [heading, { sent, delivered, odd, receive }] of Object.entries(CLIENTS)) {
  describe(`the recipe for ${heading}`, () => {
    it("takes the traces, the fields that travel and the producer's span to the consumer", async () => {
      const [producer, consumer] = [serviceFrom(heading), serviceFrom(heading)];
      const headers = await inRequest(producer, () => sent(producer.publish));
      expect(JSON.stringify(headers)).to.not.include('stays');
      await receive(consumer, delivered(headers));
      expect(consumer.seen).to.deep.equal([VALUES]);
      const { traceId, spanId } = producer.named('send orders').context;
      expect(consumer.named('process orders').context).to.include({ traceId, parentId: spanId });
    });

    it("reads other producers' headers, and generates for a message without any", async () => {
      const consumer = serviceFrom(heading);
      await consumer.tracer.run(() => Promise.all([receive(consumer, odd), receive(consumer, undefined)]), {
        [ID]: 'boot',
      });
      expect(consumer.seen[0]).to.deep.equal({ [ID]: 'A' });
      expect(consumer.seen[1][ID]).to.match(UUID);
      expect([...consumer.errors, ...consumer.rejections, ...consumer.failures]).to.deep.equal([]);
    });
  });
}
