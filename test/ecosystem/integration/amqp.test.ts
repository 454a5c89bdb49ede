import amqp from 'amqplib';
import { expect } from 'chai';
import { afterTest, until } from '../../support/network.js';
import { ID, UUID } from '../../support/tracing.js';
import { runExample } from '../support/examples.js';
import { FAILING, GOOD, IDS, messageService, ownName, portOf, withOwnId } from '../support/messages.js';

const [ORDERS, renamed] = ownName('orders');
const FAILED = `${ORDERS}.failed`;

/** The recipe, on a connection that a request has opened. */
async function start(page = 'docs/integrations/lambda-and-brokers.md', heading = 'AMQP', changes = {}) {
  const service = messageService((message) => String(message.content));
  const connection = await service.inRequest('opener', () =>
    amqp.connect(`amqp://127.0.0.1:${portOf('RABBITMQ_PORT')}`),
  );
  const [channel, observer] = [await connection.createConfirmChannel(), await connection.createChannel()];
  afterTest(async () => {
    for (const queue of [ORDERS, FAILED]) await observer.deleteQueue(queue);
    await connection.close();
  });
  const waitingIn = async (queue) => (await observer.checkQueue(queue)).messageCount;
  const recipe = runExample(page, heading, { ...service.given, ...changes }, renamed);
  return { ...service, ...recipe, channel, observer, waitingIn };
}

/** The broker answers each message to this queue with a nack. */
const refuseAll = (channel) => channel.assertQueue(ORDERS, { maxLength: 0, overflow: 'reject-publish' });
const ALL_REFUSED = IDS.map((id) => `message nacked in ${id}`);

describe('the recipe for AMQP on a real RabbitMQ', () => {
  it('works on each message in its own trace, and reports and puts aside a bad one once', async () => {
    const { declareQueues, subscribe, publish, channel, observer, waitingIn, ...service } = await start();
    await declareQueues(channel);
    await subscribe(channel);
    await service.inEachRequest((id) => publish(channel, id));
    await until(async () => service.done.length === GOOD.length && (await waitingIn(FAILED)) === FAILING.length);
    await channel.close();

    expect(await waitingIn(ORDERS)).to.equal(0);
    expect(service.done).to.have.members(withOwnId(GOOD));
    expect(service.reports).to.have.members(withOwnId(FAILING));
    const failed = await Promise.all(FAILING.map(() => observer.get(FAILED, { noAck: true })));
    expect(failed.map(({ content, properties }) => `${content} in ${properties.headers[ID]}`)).to.have.members(
      withOwnId(FAILING),
    );
    expect(service.shape().filter((pair) => pair === 'send orders>process orders')).to.have.length(IDS.length);
  });

  it("reads other producers' headers, and generates for a message without any", async () => {
    const { declareQueues, subscribe, channel, done, errors, rejections } = await start();
    await declareQueues(channel);
    await subscribe(channel);
    const headers = { [ID]: Buffer.from('A'), 'x-death': [{ count: 1 }], retries: 2 };
    channel.sendToQueue(ORDERS, Buffer.from('odd'), { headers });
    channel.sendToQueue(ORDERS, Buffer.from('bare'));
    await until(() => done.length === 2);
    const { odd, bare } = Object.fromEntries(done.map((entry) => entry.split(' in ')));
    expect([odd, errors, rejections]).to.deep.equal(['A', [], []]);
    expect(bare).to.match(UUID);
  });

  it('reports a channel that closes during the work, and the message waits in its queue', async () => {
    const service = await start(undefined, undefined, { work: () => service.channel.close() });
    const { declareQueues, subscribe, publish, channel, reports } = service;
    await declareQueues(channel);
    await service.inRequest('A', () => publish(channel, 'order'));
    await subscribe(channel);
    await until(async () => reports.length > 0 && (await service.waitingIn(ORDERS)) === 1);
    expect(reports).to.deep.equal(['Channel closed in A']);
  });

  it('gives a refusal to the request that published', async () => {
    const { publish, channel, inEachRequest, given, reports } = await start();
    await refuseAll(channel);
    await inEachRequest((id) => publish(channel, id).catch(given.report));
    expect(reports).to.have.members(ALL_REFUSED);
  });
});

describe('a confirm callback on a real RabbitMQ', () => {
  it("has its caller's ID if it is bound, and otherwise that of the request which connected", async () => {
    const { publish, channel, inEachRequest, given, reports } = await start(
      'docs/guide/jobs.md',
      'Shared connections and pools',
    );
    await refuseAll(channel);
    await inEachRequest((id) => publish(channel, id));
    await until(() => reports.length === IDS.length);
    expect(reports.splice(0)).to.have.members(ALL_REFUSED);

    await inEachRequest((id) => channel.sendToQueue(ORDERS, Buffer.from(id), {}, given.report));
    await until(() => reports.length === IDS.length);
    expect([...new Set(reports)]).to.deep.equal(['message nacked in opener']);
  });
});
