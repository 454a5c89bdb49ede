import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { Tracer } from 'throughline';
import { grpcClientTracing, grpcServerTracing } from 'throughline/grpc';
import { TracingLogger, tracedClient } from 'throughline/nest';
import { anotherCopy } from '../../../../support/another-copy.js';
import { afterTest, connect, until } from '../../../../support/network.js';
import { scratchFolder } from '../../../../support/process.js';
import { withSpans } from '../../../../support/spans.js';
import { ID, observed, rejectionOf, thrower, UUID, withFields } from '../../../../support/tracing.js';
import { as, ask, clientOf, IDS, messageContract, micro, replies, rx, start, tcpLink } from './messages.js';
import { closing, common, controllerOf, core, create, load, moduleOf, PLATFORMS, QUIET, tracing } from './nest.js';
import { linesOf } from './output.js';

const { ClientProxy, ClientProxyFactory, EventPattern, MessagePattern, Server, ServerTCP, Transport } = micro;
const { Test } = load('@nestjs/testing');

messageContract('tcp', tcpLink);

const listenOn = async (strategy, metadata) =>
  closing(await core.NestFactory.createMicroservice(moduleOf(metadata), { strategy, ...QUIET })).listen();

describe('ThroughlineModule in a microservice', () => {
  let tracer;
  let id;
  let events;
  let errors;
  let link;
  let front;
  let client;
  const askAs = (value, pattern, data) => as(front, value, () => ask(client, pattern, data));
  const withRoutes = (...routes) => ({ imports: tracing(tracer), controllers: [controllerOf(...routes)] });
  const tellsId = () => withRoutes([MessagePattern('id'), () => id()]);

  beforeEach(async () => {
    ({ tracer, id, events, errors } = observed(withFields));
    front = observed().tracer;
    link = await tcpLink();
    client = clientOf(link, front);
  });

  for (const hybrid of [{}, { inheritAppConfig: true }, { deferInitialization: true }]) {
    for (const steps of ['connect start init', 'connect init start', 'init connect start']) {
      it(`serves a hybrid application with ${JSON.stringify(hybrid)}: ${steps}`, async () => {
        const app = closing(await create(moduleOf(tellsId()), PLATFORMS.Express()));
        const actions = {
          connect: () => app.connectMicroservice(link, hybrid),
          start: () => app.startAllMicroservices(),
          init: () => app.init(),
        };
        for (const step of steps.split(' ')) await actions[step]();
        expect(await askAs('A', 'id')).to.equal('A');
        expect(events).to.deep.equal(['+A', '-A']);
      });
    }
  }

  it('lets a handler start a lifecycle of its own, once', async () => {
    async function handle() {
      tracer.start({ [ID]: 'own' });
      await sleep(1);
      const own = id();
      expect(() => tracer.start()).to.throw('already running');
      tracer.stop();
      return [own, id()];
    }
    await start(link, withRoutes([MessagePattern('start'), handle]));
    expect(await askAs('A', 'start')).to.deep.equal(['own', 'A']);
  });

  it('serves a testing module, also if it is initialised first', async () => {
    const compiled = await Test.createTestingModule(tellsId()).compile();
    const app = closing(compiled.createNestMicroservice({ ...link, ...QUIET }));
    await (await app.init()).listen();
    expect(await askAs('A', 'id')).to.equal('A');
  });

  it('begins one lifecycle if it is imported twice, and one for each tracer', async () => {
    const second = observed();
    const imports = [...tracing(tracer), ...tracing(tracer), ...tracing(second.tracer)];
    await start(link, { imports, controllers: [controllerOf([MessagePattern('ids'), () => [id(), second.id()]])] });
    expect(await askAs('A', 'ids')).to.deep.equal(['A', 'A']);
    expect([events, second.events]).to.deep.equal(Array(2).fill(['+A', '-A']));
  });

  it("is one with another copy's module and client, and provides a tracer by that copy's class too", async () => {
    const second = anotherCopy();
    const theirs = second('throughline').Tracer;
    const foreign = theirs.create(ID);
    const providers = [{ provide: 'both', useFactory: (...both) => both, inject: [theirs, Tracer] }];
    const root = moduleOf({ imports: [...tracing(foreign), moduleOf({ providers })] });
    const context = closing(await core.NestFactory.createApplicationContext(root, QUIET));
    expect(context.get('both')).to.have.ordered.members([foreign, foreign]);

    const traced = withSpans();
    ({ tracer, id } = traced);
    const nest = second('throughline/nest');
    await start(link, { ...tellsId(), imports: [...tracing(tracer), nest.ThroughlineModule.forRoot({ tracer })] });
    const twice = nest.tracedClient(tracer, clientOf(link, tracer));
    expect(await as(tracer, 'A', () => ask(twice, 'id'))).to.equal('A');
    expect(traced.reported.map(({ name }) => name)).to.deep.equal(['process id', 'send id']);
  });

  it('builds a request-scoped controller inside', async () => {
    class Scoped {
      builtIn = id();
      tell() {
        return [this.builtIn, id()];
      }
    }
    MessagePattern('ids')(Scoped.prototype, 'tell', Object.getOwnPropertyDescriptor(Scoped.prototype, 'tell'));
    common.Controller({ scope: common.Scope.REQUEST })(Scoped);
    await start(link, { imports: tracing(tracer), controllers: [Scoped] });
    expect(await Promise.all(IDS.map((value) => askAs(value, 'ids')))).to.deep.equal(IDS.map((one) => [one, one]));
  });

  for (const scope of ['DEFAULT', 'REQUEST']) {
    it(`gives the ${scope}-scoped handlers of an event one lifecycle, which waits for the slowest`, async () => {
      const note = (name) => () => events.push(`${name} ${id()}`);
      const later = (name) => () => sleep(1).then(note(name));
      const stream = () => rx.from(until(() => events.length === 3)).pipe(rx.tap(note('stream')));
      const controllers = [later('first'), stream, later('third')].map((handler) => {
        const controller = controllerOf([EventPattern('event'), handler]);
        common.Controller({ scope: common.Scope[scope] })(controller);
        return controller;
      });
      await start(link, { imports: tracing(tracer), controllers });
      client.emit('event', {});
      await until(() => events.length === 5);
      const value = events[0].slice(1);
      expect(events.slice(1, 3)).to.have.members([`first ${value}`, `third ${value}`]);
      expect(events.slice(3)).to.deep.equal([`stream ${value}`, `-${value}`]);
    });
  }

  it('ends the lifecycle and the span when the caller leaves, during a stream or before it', async () => {
    const traced = withSpans();
    ({ tracer, events } = traced);
    let hasLeft = false;
    const late = (context) => {
      context.getSocketRef().on('close', () => (hasLeft = true));
      return until(() => hasLeft).then(() => rx.NEVER);
    };
    await start(
      link,
      withRoutes([MessagePattern('now'), () => rx.NEVER], [MessagePattern('late'), late, [micro.Ctx()]]),
    );
    const calls = Promise.allSettled([askAs('A', 'now'), askAs('B', 'late')]);
    await until(() => events.length === 2);
    client.close();
    await calls;
    await until(() => events.length === 4);
    expect(traced.reported.map(({ error }) => error.type)).to.deep.equal(['aborted', 'aborted']);
  });

  it('ends the lifecycle when a filter throws', async () => {
    await start(link, withRoutes([[EventPattern('event'), common.UseFilters({ catch: thrower() })], thrower()]));
    as(front, 'A', () => client.emit('event', {}));
    await until(() => events.length === 2);
    expect(events).to.deep.equal(['+A', '-A']);
  });

  it("puts the values on TracingLogger's lines, Nest's own report of an error included", async () => {
    const fail = () => new common.Logger('Stock').log('looked') ?? thrower()();
    const app = await start(link, withRoutes([MessagePattern('fail'), fail]));
    afterTest(() => common.Logger.overrideLogger(false));
    app.useLogger(new TracingLogger(tracer, { json: true }));
    const lines = await linesOf(() => rejectionOf(askAs('A', 'fail')));
    const seen = lines.map((line) => JSON.parse(line)).map((line) => `${line.context} ${line[ID]}`);
    expect(seen).to.deep.equal(['Stock A', 'RpcExceptionsHandler A']);
  });

  it('takes nothing with trust off', async () => {
    await start(link, { ...tellsId(), imports: tracing(tracer, { trust: false }) });
    expect(await askAs('A', 'id', { trace: { [ID]: 'B' } })).to.match(UUID);
  });

  it('shows trust a message as a request, so that one written for HTTP still works', async () => {
    const trust = ({ ip, socket, headers, query }) => ip === socket.remoteAddress && !headers.via && !query.foreign;
    await start(link, { ...tellsId(), imports: tracing(tracer, { trust, forward: true, checkContext: true }) });
    expect([await askAs('A', 'id'), errors]).to.deep.equal(['A', []]);
  });

  it("takes the traces of a payload's carrier if the message has none, but never its fields", async () => {
    await start(link, withRoutes([MessagePattern('all'), () => tracer.snapshot()]));
    const trace = { [ID]: 'B', 'X-Tenant-ID': 'forged', tenant: 'forged', baggage: 'experiment=forged' };
    expect(await ask(client, 'all', { trace })).to.deep.equal({ [ID]: 'B' });
    expect(await askAs('A', 'all', { trace })).to.deep.equal({ [ID]: 'A' });
  });

  it('answers a packet with any metadata, and gives none the values of the one before', async () => {
    await start(link, tellsId());
    const connection = await connect(link);
    const odd = [undefined, null, 7, 'text', ['A'], { [ID]: { a: 1 } }, { [ID]: 'x'.repeat(300) }, { [ID]: '"<' }];
    const packets = [{ [ID]: 'A' }, ...odd].map((metadata, id) =>
      JSON.stringify({ id, pattern: 'id', data: 1, metadata }),
    );
    connection.socket.write(packets.map((text) => `${text.length}#${text}`).join(''));
    const answers = () => connection.received.split(/\d+#/).slice(1);
    await until(() => answers().length === packets.length && connection.received.endsWith('}'));
    const [first, ...others] = answers().map((text) => JSON.parse(text));
    expect(first).to.deep.equal({ id: 0, response: 'A', isDisposed: true });
    for (const { response } of others) expect(response).to.match(UUID);
    expect(errors).to.deep.equal([]);
  });

  it('finds the values although a custom deserializer drops them', async () => {
    await start(link, tellsId(), { deserializer: { deserialize: ({ id, pattern, data }) => ({ id, pattern, data }) } });
    expect(await askAs('A', 'id')).to.equal('A');
  });

  it("leaves Nest's processing hooks to the user, and opens the server outside any lifecycle", async () => {
    const strategy = new ServerTCP(link.options);
    const seen = [];
    strategy.setOnProcessingStartHook((_transport, _context, done) => seen.push(id()) && done());
    await as(tracer, 'bootstrap', () => listenOn(strategy, tellsId()));
    expect([await askAs('A', 'id'), seen]).to.deep.equal(['A', [undefined]]);
  });

  for (const member of ['deserializer', 'handleMessage']) {
    it(`serves messages, and tells onError once, without the server's ${member}`, async () => {
      const strategy = new ServerTCP(link.options);
      const original = strategy[member];
      strategy[member] = undefined;
      await listenOn(strategy, tellsId());
      strategy[member] = original;
      // Nest 12's context has the metadata too.
      const expected = 'getMetadata' in micro.TcpContext.prototype ? /^A$/ : UUID;
      for (const _ of [1, 2]) expect(await askAs('A', 'id')).to.match(expected);
      expect(errors.map(({ message }) => message.includes(member))).to.deep.equal([true]);
    });
  }

  it('tells onError of a Nest without the registry of servers, if there are handlers of messages', async () => {
    const { prototype } = core.ModulesContainer;
    const { getRpcTargetRegistry } = prototype;
    prototype.getRpcTargetRegistry = undefined;
    afterTest(() => Object.assign(prototype, { getRpcTargetRegistry }));
    closing(await create(moduleOf(withRoutes([common.Get(), () => {}])), PLATFORMS.Express()));
    expect(errors).to.deep.equal([]);
    await start(link, withRoutes([MessagePattern('active'), () => tracer.isActive()]));
    expect(await askAs('A', 'active')).to.equal(false);
    expect(errors.map(({ message }) => message.includes('getRpcTargetRegistry'))).to.deep.equal([true]);
  });
});

describe('tracedClient', () => {
  it('returns the client, and counts twice as once', async () => {
    const { tracer, reported } = withSpans();
    const link = await tcpLink();
    await start(link, { controllers: [controllerOf([MessagePattern({ cmd: 'one' }), () => 1])] });
    const client = clientOf(link, tracer);
    expect(tracedClient(tracer, client)).to.equal(client);
    expect(await tracer.run(() => ask(client, { cmd: 'one' }))).to.equal(1);
    expect(reported.map(({ name }) => name)).to.deep.equal(['send {"cmd":"one"}']);
  });

  it('fails each waiting call in its own lifecycle when it cannot connect', async () => {
    const { tracer, id, reported } = withSpans();
    const client = clientOf(await tcpLink(), tracer);
    const tell = rx.catchError(({ code }) => rx.of(`${code} ${id()}`));
    const both = () => Promise.all([client.send('a', 1), client.emit('a', 1)].map((call) => replies(call.pipe(tell))));
    const results = await Promise.all(IDS.map((value) => as(tracer, value, both)));
    expect(results).to.deep.equal(IDS.map((value) => Array(2).fill([`ECONNREFUSED ${value}`])));
    expect(reported.filter(({ error }) => error)).to.have.length(60);
  });

  it('sends the values of a lifecycle that stops before the connection is open', async () => {
    const [front, { tracer, events }, link] = [observed().tracer, observed(), await tcpLink()];
    await start(link, { imports: tracing(tracer), controllers: [controllerOf([EventPattern('event'), () => {}])] });
    const client = clientOf(link, front);
    front.detach(() => {
      front.start({ [ID]: 'A' });
      client.emit('event', {});
      front.stop();
    });
    await until(() => events.length === 2);
    expect(events).to.deep.equal(['+A', '-A']);
  });

  if ('setOnDispatchHook' in ClientProxy.prototype) {
    it("keeps the metadata of the user's dispatch hook, which wins", async () => {
      const [{ tracer }, link] = [observed(withFields), await tcpLink()];
      const tell = (context) => context.getMetadata();
      await start(link, { controllers: [controllerOf([MessagePattern('all'), tell, [micro.Ctx()]])] });
      const client = clientOf(link, tracer);
      const metadata = Object.freeze({ 'x-tenant-id': 'theirs' });
      client.setOnDispatchHook((packet) => Object.assign(packet, { metadata }));
      const answer = await tracer.run(() => ask(client, 'all'), { [ID]: 'A', tenant: 'ours' });
      expect(answer).to.deep.equal({ ...metadata, [ID]: 'A' });
    });
  }

  for (const [transport, member] of [
    [Transport.TCP, 'publish'],
    [Transport.TCP, 'dispatchEvent'],
    [Transport.RMQ, 'mergeHeaders'],
  ]) {
    it(`tells onError of a client without ${member}`, () => {
      const { tracer, errors } = observed();
      tracedClient(tracer, Object.assign(ClientProxyFactory.create({ transport }), { [member]: undefined }));
      expect(errors.map(({ message }) => message.includes(`no ${member}`))).to.deep.equal([true]);
    });
  }

  it("leaves a test's stand-in as it is, and refuses what is no client", () => {
    const { tracer } = observed();
    const spy = () => rx.of(1);
    expect(tracedClient(tracer, { send: spy }).send).to.equal(spy);
    expect(() => tracedClient(tracer, {})).to.throw(TypeError, 'tracedClient: the client must be a ClientProxy');
    expect(() => tracedClient({ send() {} })).to.throw(TypeError, 'the first argument must be a Tracer');
  });
});

describe('A custom transport', () => {
  it('keeps its messages, and has the right ID on both sides', async () => {
    const { tracer, id } = observed();
    const context = {};
    const wire = new rx.Subject();
    const packets = [];
    class Strategy extends Server {
      listen(ready) {
        wire.pipe(rx.bufferCount(IDS.length), rx.mergeAll()).subscribe(({ packet, respond }) => {
          const result = this.getHandlerByPattern(packet.pattern)(packet.data, context);
          this.send(this.transformToObservable(result), respond);
        });
        ready();
      }
      close() {}
    }
    class Client extends ClientProxy {
      async connect() {}
      publish(packet, respond) {
        packets.push({ ...packet, sentIn: id() });
        wire.next({ packet, respond });
      }
    }
    const controllers = [controllerOf([MessagePattern('id'), () => id()])];
    await listenOn(new Strategy(), { imports: tracing(tracer), controllers });
    const client = tracedClient(tracer, new Client());
    const call = () => rx.lastValueFrom(client.send('id', 1).pipe(rx.map((theirs) => ({ theirs, ours: id() }))));
    const results = await Promise.all(IDS.map((value) => as(tracer, value, call)));
    expect(packets).to.deep.equal(IDS.map((sentIn) => ({ pattern: 'id', data: 1, sentIn })));
    expect(results.map(({ ours }) => ours)).to.deep.equal(IDS);
    expect(new Set(results.map(({ theirs }) => theirs).filter((value) => UUID.test(value))).size).to.equal(IDS.length);
  });
});

describe('The contexts of transports that have no broker here', () => {
  const headers = { 'X-Trace-ID': 'A' };
  const CONTEXTS = {
    NATS: (given) => new micro.NatsContext(['id', given && new Map(Object.entries(given))]),
    MQTT: (given) => new micro.MqttContext(['id', { properties: given && { userProperties: given } }]),
    Kafka: (given) => new micro.KafkaContext([{ headers: given }, 0, 'id']),
    'a custom one': (given) => Object.freeze({ getMetadata: () => given }),
  };

  for (const [name, contextOf] of Object.entries(CONTEXTS)) {
    it(`show their headers: ${name}`, async () => {
      const { tracer, id, errors } = observed();
      const strategy = Object.assign(new Server(), { listen: (ready) => ready(), close() {} });
      const controllers = [controllerOf([MessagePattern('id'), () => id()])];
      await listenOn(strategy, { imports: tracing(tracer), controllers });
      const handler = strategy.getHandlerByPattern('id');
      expect(await handler(1, contextOf(headers))).to.equal('A');
      expect(await handler(1, contextOf(undefined))).to.match(UUID);
      expect(errors).to.deep.equal([]);
    });
  }
});

describe("Nest's gRPC transport", () => {
  const PROTO = `syntax = "proto3"; package shop; message Text { string text = 1; }
    service Stock {
      rpc One (Text) returns (Text);
      rpc Each (stream Text) returns (stream Text);
      rpc Raw (stream Text) returns (Text);
    }`;

  for (const isIntercepted of [false, true]) {
    it(`has one lifecycle for a call, ${isIntercepted ? 'with' : 'without'} grpcServerTracing`, async () => {
      const [front, { tracer, id, events }] = [observed(), observed()];
      const protoPath = join(scratchFolder(), 'shop.proto');
      writeFileSync(protoPath, PROTO);
      const options = { package: 'shop', protoPath, url: `127.0.0.1:${(await tcpLink()).port}` };
      class Stock {
        one() {
          return { text: id() };
        }
        each(texts) {
          const own = id();
          return texts.pipe(rx.map(({ text }) => ({ text: `${text} ${own}` })));
        }
        raw(_call, callback) {
          callback(null, { text: id() });
        }
      }
      const decorators = { one: micro.GrpcMethod, each: micro.GrpcStreamMethod, raw: micro.GrpcStreamCall };
      for (const [name, decorator] of Object.entries(decorators)) {
        const method = Object.getOwnPropertyDescriptor(Stock.prototype, name);
        Object.defineProperty(Stock.prototype, name, Reflect.decorate([decorator()], Stock.prototype, name, method));
      }
      common.Controller()(Stock);
      const link = { transport: Transport.GRPC, options };
      const interceptors = isIntercepted ? [grpcServerTracing(tracer)] : [];
      await start(link, { imports: tracing(tracer), controllers: [Stock] }, { channelOptions: { interceptors } });
      const client = clientOf(link, undefined, { channelOptions: { interceptors: [grpcClientTracing(front.tracer)] } });
      expect(() => tracedClient(tracer, client)).to.throw(TypeError, 'grpcClientTracing');

      const stock = client.getService('Stock');
      const texts = rx.of({ text: 'a' }, { text: 'b' });
      const tell = rx.map(({ text }) => `${text} ${front.id()}`);
      const calls = () => [stock.one({}), stock.each(texts), stock.raw(texts)].map((call) => replies(call.pipe(tell)));
      const results = await Promise.all(IDS.map((value) => as(front.tracer, value, () => Promise.all(calls()))));
      expect(results).to.deep.equal(IDS.map((x) => [[`${x} ${x}`], [`a ${x} ${x}`, `b ${x} ${x}`], [`${x} ${x}`]]));
      await until(() => events.length >= 180);
      expect(events.filter((event) => event.startsWith('+'))).to.have.length(90);
    });
  }
});
