// What must hold on every transport that carries the values, and the helpers of the tests of messages.
import { once } from 'node:events';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { tracedClient } from 'throughline/nest';
import { expectAlike } from '../../../../support/differential.js';
import { afterTest, deadUrl, send, until } from '../../../../support/network.js';
import { withSpans } from '../../../../support/spans.js';
import { ID, observed, rejectionOf, thrower, UUID, withFields } from '../../../../support/tracing.js';
import {
  closing,
  common,
  controllerOf,
  core,
  create,
  load,
  moduleOf,
  PLATFORMS,
  QUIET,
  serve,
  tracing,
} from './nest.js';

export const micro = load('@nestjs/microservices');
export const rx = load('rxjs');
const { ClientProxyFactory, Ctx, EventPattern, MessagePattern, Payload, RpcException, Transport } = micro;

export const IDS = Array.from({ length: 30 }, (_, index) => `id-${index}`);
export const as = (tracer, value, task) => tracer.run(task, { [ID]: value });
export const replies = (observable) => rx.lastValueFrom(observable.pipe(rx.toArray()));
export const ask = (client, pattern, data = {}) => rx.lastValueFrom(client.send(pattern, data));

/** A link says where a microservice listens, and by which names. `via` gives a client's options for another port. */
export async function tcpLink() {
  const port = Number(new URL(await deadUrl()).port);
  const via = (other) => ({ host: '127.0.0.1', port: other });
  return { transport: Transport.TCP, port, via, options: via(port), name: (pattern) => pattern };
}

export async function start(link, metadata, options = {}) {
  const settings = { transport: link.transport, options: { ...link.options, ...options }, ...QUIET };
  const app = closing(await core.NestFactory.createMicroservice(moduleOf(metadata), settings));
  await app.listen();
  return app;
}

export function clientOf(link, tracer, options = {}) {
  const client = ClientProxyFactory.create({ transport: link.transport, options: { ...link.options, ...options } });
  return closing(tracer ? tracedClient(tracer, client) : client);
}

/** Passes bytes on to a port on loopback, until `cut` breaks all its connections. */
async function relayTo(port) {
  const sockets = new Set();
  const server = net.createServer((near) => {
    const far = net.connect(port, '127.0.0.1');
    for (const socket of [near, far]) sockets.add(socket.on('error', () => {}));
    near.pipe(far).pipe(near);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  function cut() {
    for (const socket of sockets) socket.destroy();
  }
  afterTest(() => [cut(), server.close()]);
  return { port: server.address().port, cut };
}

const PAYLOADS = [
  ...[0, false, '', 'text', [1, [2]], Buffer.from('bytes'), new Date(0)],
  ...[Object.freeze({ a: Object.freeze({ b: 1 }) }), { metadata: { own: 1 }, options: { headers: 2 }, trace: 3 }],
];

const CODECS = {
  'no codec': {},
  'a codec that keeps the packet': {
    serializer: Object.freeze({ serialize: (packet) => ({ sealed: JSON.stringify(packet) }) }),
    deserializer: Object.freeze({ deserialize: async ({ sealed }) => JSON.parse(sealed) }),
  },
  'a codec that picks its members': {
    serializer: { serialize: ({ id, pattern, data }) => [id ?? null, pattern, data] },
    deserializer: { deserialize: ([id, pattern, data]) => ({ id: id ?? undefined, pattern, data }) },
    dropsMetadata: true,
  },
};

export function messageContract(system, linkOf) {
  describe(`Nest's messages over ${system}`, () => {
    let link;
    const on = (pattern) => MessagePattern(link.name(pattern));
    const onEvent = (pattern) => EventPattern(link.name(pattern));
    const serveWith = (tracer, routes, moduleOptions, options) =>
      start(link, { imports: tracing(tracer, moduleOptions), controllers: [controllerOf(...routes)] }, options);

    beforeEach(async () => {
      link = await linkOf();
    });

    it('keeps 30 requests apart on one client, from before it has connected', async () => {
      const [front, back] = [observed(), observed()];
      await serveWith(back.tracer, [[on('id'), () => sleep(1).then(back.id)]]);
      const client = clientOf(link, front.tracer);
      const forward = () =>
        client.send(link.name('id'), {}).pipe(
          rx.map((first) => [first, front.id()]),
          rx.mergeMap((seen) => client.send(link.name('id'), {}).pipe(rx.map((next) => [...seen, next, front.id()]))),
        );
      const root = moduleOf({ imports: tracing(front.tracer), controllers: [controllerOf([common.Get(), forward])] });
      const target = await serve(await create(root, PLATFORMS.Express()));

      const responses = await Promise.all(IDS.map((value) => send(target, { headers: { [ID]: value } })));
      expect(responses.map(({ text }) => JSON.parse(text))).to.deep.equal(IDS.map((value) => Array(4).fill(value)));
      await until(() => back.events.length === 120);
      expect(back.events).to.have.members(IDS.flatMap((value) => [`+${value}`, `-${value}`, `+${value}`, `-${value}`]));
      expect([...front.errors, ...back.errors]).to.deep.equal([]);
    });

    it("runs operators in their caller's lifecycle: on each reply, failure, retry and timeout", async () => {
      const [front, back] = [observed(), observed()];
      const failures = [];
      await serveWith(back.tracer, [
        [on('many'), () => rx.interval(1).pipe(rx.take(3), rx.map(back.id))],
        [on('fail'), () => failures.push(back.id()) && thrower(new RpcException('no'))()],
        [on('never'), () => rx.NEVER],
      ]);
      const client = clientOf(link, front.tracer);
      const call = (pattern, ...operators) => replies(client.send(link.name(pattern), {}).pipe(...operators));
      const idNow = () => rx.of(front.id());
      const calls = () => [
        call(
          'many',
          rx.map((theirs) => `${theirs} ${front.id()}`),
          rx.concatWith(rx.defer(idNow)),
        ),
        call('fail', rx.retry(2), rx.catchError(idNow)),
        call('never', rx.timeout(5), rx.catchError(idNow)),
      ];
      const results = await Promise.all(IDS.map((value) => as(front.tracer, value, () => Promise.all(calls()))));
      expect(results).to.deep.equal(IDS.map((id) => [[...Array(3).fill(`${id} ${id}`), id], [id], [id]]));
      expect(failures).to.have.members([...IDS, ...IDS, ...IDS]);
    });

    it('sends for each subscription, with its values, and none from outside a lifecycle', async () => {
      const [front, back] = [observed(), observed()];
      await serveWith(back.tracer, [[on('id'), () => back.id()]]);
      const client = clientOf(link, front.tracer);
      const both = rx.map((theirs) => [theirs, front.id()]);
      const cold = as(front.tracer, 'maker', () => client.send(link.name('id'), {}).pipe(both));
      for (const id of ['A', 'B']) expect(await as(front.tracer, id, () => replies(cold))).to.deep.equal([[id, id]]);
      const [[theirs, ours]] = await replies(cold);
      expect(theirs).to.match(UUID);
      expect(ours).to.equal(undefined);
      expect(back.events.filter((event) => event.startsWith('+'))).to.have.length(3);
    });

    it('emits once, subscribed or not, with the traces and travelling fields of that moment', async () => {
      const [front, back] = [observed(withFields), observed(withFields)];
      const heard = [];
      await serveWith(back.tracer, [[onEvent('event'), () => heard.push(back.tracer.snapshot())]]);
      const client = clientOf(link, front.tracer);
      function emitTwice() {
        front.tracer.set('userId', 'local');
        front.tracer.set('experiment', 'Zoë');
        front.tracer.set('tenant', 'first');
        client.emit(link.name('event'), {});
        front.tracer.set('tenant', 'second');
        return replies(client.emit(link.name('event'), {}).pipe(rx.map(front.id)));
      }
      const subscribers = await Promise.all(IDS.map((value) => as(front.tracer, value, emitTwice)));
      expect(subscribers.flat()).to.deep.equal(IDS);
      await until(() => heard.length === 60);
      const expected = (value) => ['first', 'second'].map((tenant) => ({ [ID]: value, tenant, experiment: 'Zoë' }));
      expect(heard).to.have.deep.members(IDS.flatMap(expected));
    });

    it("gives the connection's events no ID, and a lost call its own, through a reconnection", async () => {
      const [front, back] = [observed(), observed()];
      await serveWith(back.tracer, [
        [on('id'), () => back.id()],
        [on('never'), () => rx.NEVER],
      ]);
      const relay = await relayTo(link.port);
      const client = clientOf(link, front.tracer, link.via(relay.port));
      const seen = [];
      const note = (event) => seen.push({ event, id: front.id() });
      const call = (pattern, ...operators) =>
        replies(
          client.send(link.name(pattern), {}).pipe(
            rx.map((theirs) => `${theirs} ${front.id()}`),
            ...operators,
          ),
        );

      await as(front.tracer, 'opener', () => {
        client.status.subscribe(note);
        client.on('connect', () => note('connect'));
        return call('id');
      });
      const giveUp = new rx.Subject();
      const idNow = () => rx.of(front.id());
      const lost = as(front.tracer, 'lost', () => call('never', rx.catchError(idNow), rx.takeUntil(giveUp)));
      await until(() => back.events.includes('+lost'));
      relay.cut();
      await until(() => seen.filter(({ event }) => event !== 'connect').at(-1).event !== 'connected');
      giveUp.next();
      // Some transports fail the call, and others let it wait.
      expect((await lost).join()).to.be.oneOf(['lost', '']);

      const again = () => call('id', rx.timeout(2000), rx.retry({ delay: 20 }));
      const results = await Promise.all(IDS.map((value) => as(front.tracer, value, again)));
      expect(results.flat()).to.deep.equal(IDS.map((value) => `${value} ${value}`));
      await as(front.tracer, 'closer', () => client.close());
      expect(seen.map(({ event }) => event)).to.include.members(['connect', 'connected']);
      expect(seen.filter(({ id }) => id !== undefined)).to.deep.equal([]);
    });

    for (const [name, { serializer, deserializer, dropsMetadata }] of Object.entries(CODECS)) {
      it(`changes no payload or reply, whichever side is traced, with ${name}`, async () => {
        const sides = [[], [observed().tracer], [undefined, observed().tracer]];
        sides.push([withSpans({}, withFields).tracer, withSpans({}, withFields).tracer]);
        await expectAlike(sides, async ([front, back]) => {
          link = await linkOf();
          const [heard, ids] = [[], []];
          const routes = [
            [on('echo'), (data) => ids.push(back?.get(ID).value) && { data }],
            [onEvent('event'), (data) => heard.push(data)],
            [on('fail'), thrower(new RpcException({ code: 7 }))],
            [on('none'), () => rx.EMPTY],
          ];
          await serveWith(back, routes, {}, { deserializer });
          const client = clientOf(link, front, { serializer });
          async function talk() {
            const answers = [];
            for (const payload of PAYLOADS) {
              await replies(client.emit(link.name('event'), payload));
              answers.push(await ask(client, link.name('echo'), payload));
            }
            answers.push(await rejectionOf(ask(client, link.name('fail'))));
            answers.push(await replies(client.send(link.name('none'), {})));
            answers.push((await rejectionOf(ask(client, link.name('echo'), null))).message);
            return answers;
          }
          const answers = await (front ? as(front, 'A', talk) : talk());
          await until(() => heard.length === PAYLOADS.length);
          const travels = front && !(dropsMetadata && system !== 'rabbitmq');
          if (back) for (const id of ids) expect(id).to.match(travels ? /^A$/ : UUID);
          return { answers, heard };
        });
      });
    }

    it('runs every enhancer inside, and ends the lifecycle after the filter', async () => {
      const [front, { tracer, id, events }] = [observed(), observed()];
      const note = (place, result) => events.push(`${place} ${id()}`) && result;
      const intercept = (_context, next) =>
        note('interceptor', next.handle().pipe(rx.tap({ error: () => note('tap') })));
      const enhancers = [
        common.UseGuards({ canActivate: () => note('guard', sleep(1, true)) }),
        common.UsePipes({ transform: (value) => note('pipe', value) }),
        common.UseInterceptors({ intercept }),
        common.UseFilters({ catch: () => note('filter', rx.timer(1).pipe(rx.map(id))) }),
      ];
      const handler = () => note('handler', sleep(1).then(thrower()));
      await serveWith(tracer, [[[on('fail'), ...enhancers], handler, [Payload()]]]);
      const client = clientOf(link, front.tracer);
      const answers = await Promise.all(
        IDS.map((value) => as(front.tracer, value, () => ask(client, link.name('fail')))),
      );
      expect(answers).to.deep.equal(IDS);
      await until(() => events.length === 8 * IDS.length);
      for (const value of IDS) {
        const inside = ['guard', 'interceptor', 'pipe', 'handler', 'tap', 'filter'].map((place) => `${place} ${value}`);
        expect(events.filter((event) => event.endsWith(value))).to.deep.equal([`+${value}`, ...inside, `-${value}`]);
      }
    });

    it('checks incoming values, and obeys trust and seed', async () => {
      const [front, back] = [observed(), observed(undefined, { accept: (value) => value !== 'bad' })];
      const trust = ({ headers, message }) => headers['x-trace-id'] !== undefined && !message.data.isForeign;
      const seed = ({ message }) => ({ [ID]: message.data.seed });
      await serveWith(back.tracer, [[on('id'), (context) => back.tracer.of(context)[ID], [Ctx()]]], { trust, seed });
      const client = clientOf(link, front.tracer);
      const idFor = (value, data) => as(front.tracer, value, () => ask(client, link.name('id'), data));
      expect(await idFor('A', {})).to.equal('A');
      expect(await idFor('A', { seed: 'S' })).to.equal('S');
      expect(await idFor('A', { isForeign: true })).to.match(UUID);
      expect(await idFor('bad', {})).to.match(UUID);
      expect(back.rejections).to.have.length(1);
      expect(back.errors).to.deep.equal([]);
    });

    it('makes one trace of the spans on both sides', async () => {
      const { tracer, spans, reported, shape, named } = withSpans();
      await serveWith(tracer, [
        [on('ok'), () => spans.span('work', () => 1)],
        [on('fail'), thrower(new RangeError('boom'))],
        [onEvent('event'), () => {}],
      ]);
      const client = clientOf(link, tracer);
      const [ok, fail, event] = ['ok', 'fail', 'event'].map(link.name);
      const talk = () => Promise.allSettled([ask(client, ok), ask(client, fail), replies(client.emit(event, {}))]);
      await tracer.run(() => spans.span('job', talk));
      await until(() => reported.length === 8);

      const pairs = [ok, fail, event].flatMap((name) => [`job>send ${name}`, `send ${name}>process ${name}`]);
      expect(shape()).to.have.members(['>job', ...pairs, `process ${ok}>work`]);
      const kinds = [ok, event].flatMap((name) => [named(`send ${name}`).kind, named(`process ${name}`).kind]);
      expect(kinds).to.deep.equal(['client', 'server', 'producer', 'consumer']);
      expect(named(`process ${ok}`).attributes).to.include({
        'messaging.system': system,
        'messaging.operation.type': 'process',
        'messaging.destination.name': ok,
      });
      expect(named(`send ${ok}`).attributes['messaging.system']).to.equal(system);
      expect(reported.filter(({ error }) => error).map(({ name, error }) => [name, error])).to.have.deep.members([
        [`process ${fail}`, { type: 'RangeError', message: 'boom' }],
        [`send ${fail}`, { type: 'Error', message: 'Internal server error' }],
      ]);
    });
  });
}
