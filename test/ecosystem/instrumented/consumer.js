// Publishes in 30 concurrent lifecycles and consumes what it sent, through an instrumented amqplib.
import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import amqp from 'amqplib';

const { runMessage, spans, tracer } = await import(pathToFileURL('setup.js'));

const open = () => amqp.connect(`amqp://127.0.0.1:${process.env.RABBITMQ_PORT}`);
// The worst case: the listener is called in the lifecycle of another request.
const connection = await tracer.run(open, { 'X-Trace-ID': 'opener', tenant: 'opener', experiment: 'opener' });
const channel = await connection.createChannel();
const { queue } = await channel.assertQueue(`throughline-${randomUUID()}`, { exclusive: true });

const seen = {};
async function work(message) {
  await nextTurn();
  seen[message.content] = tracer.snapshot();
}

await channel.consume(queue, async (message) => {
  await runMessage(() => spans.span(`work ${message.content}`, () => work(message)), message.properties.headers);
  channel.ack(message);
  if (Object.keys(seen).length === 31) spans.flush().then(() => process.send(seen));
});

const send = (body) => channel.sendToQueue(queue, Buffer.from(body), { headers: tracer.carrier() });
for (let index = 0; index < 30; index++) {
  const id = `order-${index}`;
  tracer.run(() => spans.span(`request ${id}`, () => send(id)), { 'X-Trace-ID': id, tenant: id, experiment: id });
}
send('bare');
