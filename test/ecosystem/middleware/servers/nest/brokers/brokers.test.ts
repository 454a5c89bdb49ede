// Needs Redis and RabbitMQ on loopback, as scripts/with-servers.sh starts them.
import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { afterTest, until } from '../../../../../support/network.js';
import { ID, observed, UUID, withFields } from '../../../../../support/tracing.js';
import { as, ask, clientOf, messageContract, micro, replies, start } from '../messages.js';
import { controllerOf, load, tracing } from '../nest.js';

const { Ctx, EventPattern, MessagePattern, RmqRecordBuilder, Transport } = micro;
const Redis = load('ioredis');
const amqp = load('amqplib');
load('amqp-connection-manager');

function portOf(variable) {
  if (!process.env[variable]) throw new Error(`${variable} is not set. Run this under scripts/with-servers.sh.`);
  return Number(process.env[variable]);
}

function redisLink() {
  const port = portOf('REDIS_PORT');
  const prefix = randomUUID();
  const via = (other) => ({ host: '127.0.0.1', port: other, retryAttempts: 100, retryDelay: 10 });
  return { transport: Transport.REDIS, port, via, options: via(port), name: (pattern) => `${prefix}.${pattern}` };
}

function rabbitLink() {
  const port = portOf('RABBITMQ_PORT');
  const via = (other) => ({
    urls: [`amqp://guest:guest@127.0.0.1:${other}`],
    socketOptions: { reconnectTimeInSeconds: 0.05, connectionOptions: { noDelay: true } },
  });
  const queue = { queue: `nest-${randomUUID()}`, queueOptions: { durable: true, arguments: { 'x-expires': 60_000 } } };
  return { transport: Transport.RMQ, port, via, options: { ...via(port), ...queue }, name: (pattern) => pattern };
}

messageContract('redis', redisLink);
messageContract('rabbitmq', rabbitLink);

describe("Nest's messages and a plain Redis client", () => {
  let link;
  let redis;

  beforeEach(() => {
    link = redisLink();
    redis = new Redis(link.port, '127.0.0.1');
    afterTest(() => redis.disconnect());
  });

  it('adds only `metadata` to the packet, and nothing outside a lifecycle', async () => {
    const { tracer } = observed();
    const pattern = link.name('event');
    const packets = [];
    await redis.on('message', (_channel, text) => packets.push(JSON.parse(text))).subscribe(pattern);
    const client = clientOf(link, tracer);
    await as(tracer, 'A', () => replies(client.emit(pattern, [1])));
    client.emit(pattern, [2]);
    await until(() => packets.length === 2);
    expect(packets).to.deep.equal([
      { pattern, data: [1], metadata: { [ID]: 'A' } },
      { pattern, data: [2] },
    ]);
  });

  it('serves whatever another producer publishes', async () => {
    const { tracer, id, errors } = observed();
    const pattern = link.name('event');
    const heard = [];
    const controllers = [controllerOf([EventPattern(pattern), (data) => heard.push([data, id()])])];
    await start(link, { imports: tracing(tracer), controllers });
    const ours = JSON.stringify({ pattern, data: 1, metadata: { 'x-trace-id': 'A' } });
    for (const text of [ours, 'plain', '{"a":1}', 'null']) await redis.publish(pattern, text);
    await until(() => heard.length === 4);
    expect(heard.map(([data]) => data)).to.deep.equal([1, 'plain', { a: 1 }, null]);
    expect(heard[0][1]).to.equal('A');
    for (const [, value] of heard.slice(1)) expect(value).to.match(UUID);
    expect(errors).to.deep.equal([]);
  });
});

describe("Nest's messages and RabbitMQ's headers", () => {
  let link;
  let channel;

  beforeEach(async () => {
    link = rabbitLink();
    const connection = await amqp.connect(link.options.urls[0], { noDelay: true });
    afterTest(() => connection.close());
    channel = await connection.createChannel();
    await channel.assertQueue(link.options.queue, link.options.queueOptions);
  });

  it("adds only headers, keeps a record's and the client's own, and changes neither", async () => {
    const { tracer } = observed(withFields);
    const messages = [];
    await channel.consume(link.options.queue, (message) => messages.push(message), { noAck: true });
    const headers = Object.freeze({ own: 1, 'x-tenant-id': 'theirs' });
    const record = Object.freeze(new RmqRecordBuilder([1]).setOptions(Object.freeze({ priority: 3, headers })).build());
    const options = { headers: Object.freeze({ client: 'c' }) };
    const client = clientOf(link, tracer, options);

    await replies(clientOf(link, undefined, options).emit('event', record));
    for (const value of ['A', 'B']) {
      await tracer.run(() => replies(client.emit('event', record)), { [ID]: value, tenant: 'ours' });
    }
    await replies(client.emit('event', record));
    await until(() => messages.length === 4);
    const [plain, ...traced] = messages.map(({ content, properties }) => ({ ...properties, body: String(content) }));
    expect(plain).to.deep.include({ priority: 3, headers: { ...headers, client: 'c' } });
    const withId = (value) => ({ ...plain, headers: { ...plain.headers, [ID]: value } });
    expect(traced).to.deep.equal([withId('A'), withId('B'), plain]);
  });

  it("reads another producer's headers, as text or bytes, and refuses unsafe ones", async () => {
    const { tracer, id, rejections } = observed();
    const heard = [];
    const controllers = [controllerOf([EventPattern('event'), () => heard.push(id())])];
    await start(link, { imports: tracing(tracer), controllers });
    const body = Buffer.from('{"pattern":"event","data":1}');
    for (const value of ['A', Buffer.from('B'), 7, 'a\nb', { a: 1 }]) {
      channel.sendToQueue(link.options.queue, body, { headers: { 'x-trace-id': value } });
    }
    channel.sendToQueue(link.options.queue, body);
    await until(() => heard.length === 6);
    expect(heard.slice(0, 3)).to.deep.equal(['A', 'B', '7']);
    for (const value of heard.slice(3)) expect(value).to.match(UUID);
    expect(rejections).to.have.length(2);
  });

  it('serves a wildcard pattern that acknowledges by hand', async () => {
    const { tracer, id } = observed();
    const options = { wildcards: true, exchange: 'amq.topic' };
    const { queue } = link.options;
    const acknowledge = (context) => context.getChannelRef().ack(context.getMessage()) ?? id();
    const controllers = [controllerOf([MessagePattern(`${queue}.*`), acknowledge, [Ctx()]])];
    await start(link, { imports: tracing(tracer), controllers }, { ...options, noAck: false });
    const client = clientOf(link, tracer, options);
    expect(await as(tracer, 'A', () => ask(client, `${queue}.made`))).to.equal('A');
  });
});
