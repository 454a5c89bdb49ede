import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { transformSync } from 'esbuild';
import { codeBlocks } from '../support/markdown.js';
import { PARENT, TRACE, TRACEPARENT, withSpans } from '../support/spans.js';
import { ID, rejectionOf, thrower, UUID, withFields } from '../support/tracing.js';

/** A service that runs the page's code under `heading`. Its work throws for the body `garbled`, and rejects for `bad`. */
function serviceFrom(heading) {
  const [held, flushed, seen, failures] = [[], [], [], []];
  const batching = {
    report: (span) => void held.push(span),
    flush: () => sleep(2).then(() => void flushed.push(...held.splice(0))),
  };
  const tracing = withSpans({ reporters: [batching] }, withFields);
  const { tracer, spans } = tracing;
  function work({ body, value = body }) {
    if (value === 'garbled') throw new Error('garbled');
    return sleep(1).then(() => {
      seen.push(tracer.snapshot());
      tracer.set('userId', 'left over');
      if (value === 'bad') throw new Error('bad');
    });
  }
  const report = (error) => failures.push(`${error.message} in ${tracing.id()}`);
  const { code } = codeBlocks('docs/integrations/lambda-and-brokers.md').find((block) => block.heading === heading);
  const given = { module: {}, tracer, spans, work, report };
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

  it('reuses nothing in a warm container, and reports, answers and flushes a failure with its ID', async () => {
    const { handler, seen, flushed, failures, errors } = serviceFrom(HEADING);
    expect(await handler({ headers: lowered, body: 'bad' })).to.deep.include({ statusCode: 500, ...ONE });
    expect(failures).to.deep.equal(['bad in A']);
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
      { messageId: '3', body: 'garbled', messageAttributes: { [ID]: { stringValue: 'C' } } },
    ];
    expect(await handler({ Records })).to.deep.equal({
      batchItemFailures: [{ itemIdentifier: '1' }, { itemIdentifier: '3' }],
    });
    expect([seen[0], failures]).to.deep.equal([VALUES, ['bad in A', 'garbled in C']]);
    expect(seen[1]).to.have.all.keys(ID).and.property(ID).match(UUID);
    expect(flushed.map(({ context }) => context.parentId)).to.eql([
      sender.named('send').context.spanId,
      undefined,
      undefined,
    ]);
  });
});

/** How each client takes headers, what it makes of them on the other side, and how it hands them over. */
const CLIENTS = {
  kafkajs: {
    sent: (publish) => publish({ send: async ({ messages }) => messages[0].headers }, 'order'),
    delivered: (headers) => mapValues(headers, Buffer.from),
    odd: { 'x-trace-id': [Buffer.from('A'), Buffer.from('B')], traceparent: null, get: Buffer.from('x') },
    receive({ subscribe }, message, putAside) {
      const producer = { send: async ({ topic, messages }) => putAside(topic, messages[0]) };
      return subscribe({ run: ({ eachMessage }) => eachMessage({ message }) }, producer);
    },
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
    receive({ subscribe }, message, putAside) {
      const produce = (topic, _partition, value, key, _time, _opaque, headers) =>
        putAside(topic, { key, value, headers });
      return new Promise((resolve) => subscribe({ on: (_event, onData) => resolve(onData(message)) }, { produce }));
    },
  },
};

for (const [heading, { sent, delivered, odd, receive }] of Object.entries(CLIENTS)) {
  describe(`the recipe for ${heading}`, () => {
    it("takes the traces, the fields that travel and the producer's span to the consumer", async () => {
      const [producer, consumer] = [serviceFrom(heading), serviceFrom(heading)];
      const headers = await inRequest(producer, () => sent(producer.publish));
      expect(JSON.stringify(headers)).to.not.include('stays');
      await receive(consumer, { headers: delivered(headers) });
      expect(consumer.seen).to.deep.equal([VALUES]);
      const { traceId, spanId } = producer.named('send orders').context;
      expect(consumer.named('process orders').context).to.include({ traceId, parentId: spanId });
    });

    it("reads other producers' headers, and generates for a message without any", async () => {
      const consumer = serviceFrom(heading);
      await consumer.tracer.run(() => Promise.all([receive(consumer, { headers: odd }), receive(consumer, {})]), {
        [ID]: 'boot',
      });
      expect(consumer.seen[0]).to.deep.equal({ [ID]: 'A' });
      expect(consumer.seen[1][ID]).to.match(UUID);
      expect([...consumer.errors, ...consumer.rejections, ...consumer.failures]).to.deep.equal([]);
    });

    it('reports a bad message once, with its ID, and copies it to another topic', async () => {
      const consumer = serviceFrom(heading);
      const messages = ['garbled', 'bad'].map((value) => ({ key: 'k', value, headers: odd }));
      const copies = [];
      for (const message of messages) await receive(consumer, message, (...copy) => copies.push(copy));
      expect(consumer.failures).to.deep.equal(['garbled in A', 'bad in A']);
      expect(copies).to.deep.equal(messages.map((message) => ['orders.failed', message]));
    });
  });
}

describe('a Kafka message that cannot be put aside', () => {
  const receive = (heading, consumer) =>
    CLIENTS[heading].receive(consumer, { value: 'bad', headers: CLIENTS[heading].odd }, thrower(new Error('full')));

  it('is left to kafkajs to deliver again', async () => {
    expect((await rejectionOf(receive('kafkajs', serviceFrom('kafkajs')))).message).to.equal('full');
  });

  it('is reported with its ID by node-rdkafka, as is a failed delivery', async () => {
    const service = serviceFrom('node-rdkafka');
    await receive('node-rdkafka', service);
    const sent = [];
    const producer = { produce: (...args) => sent.push({ opaque: args[5] }) };
    for (const id of ['B', 'C']) service.tracer.run(() => service.publish(producer, 'order'), { [ID]: id });
    service.onDeliveryReport(null, sent[0]);
    service.onDeliveryReport(new Error('timed out'), sent[1]);
    expect(service.failures).to.deep.equal(['bad in A', 'full in A', 'timed out in C']);
  });
});
