import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { TracingLogger } from 'throughline/nest';
import { traceWebSockets } from 'throughline/websocket';
import { expectAlike, tracers } from '../../../../support/differential.js';
import { afterTest, listen, send, until } from '../../../../support/network.js';
import { ID, observed, thrower, UUID } from '../../../../support/tracing.js';
import { IDS, rx, tcpLink } from './messages.js';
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
import { linesOf } from './output.js';

const { MessageBody, SubscribeMessage, WebSocketGateway, WsException } = load('@nestjs/websockets');
const { IoAdapter } = load('@nestjs/platform-socket.io');
const { WsAdapter } = load('@nestjs/platform-ws');
const { Test } = load('@nestjs/testing');
const { io } = load('socket.io-client');
const WebSocket = load('ws');

/** `messages` maps an event to `[handler, ...decorators]`. */
function gatewayOf(settings, messages, hooks = {}) {
  class Gateway {}
  Object.assign(Gateway.prototype, hooks);
  for (const [event, [handler, ...decorators]] of Object.entries(messages)) {
    Gateway.prototype[event] = (data) => handler(data);
    MessageBody()(Gateway.prototype, event, 0);
    const descriptor = Object.getOwnPropertyDescriptor(Gateway.prototype, event);
    for (const decorate of [SubscribeMessage(event), ...decorators]) decorate(Gateway.prototype, event, descriptor);
  }
  WebSocketGateway(...settings)(Gateway);
  return Gateway;
}

const socketIo = (namespace, path, transports) => ({
  settings: { namespace },
  adapt: () => {},
  async join(url, headers, query = '') {
    const socket = io(`${url}${path}${query}`, { extraHeaders: headers, transports, forceNew: true });
    afterTest(() => socket.close());
    const heard = [];
    socket.onAny((event, data) => heard.push({ event, data }));
    await once(socket, 'connect');
    return { heard, tell: (event, data) => socket.emit(event, data), leave: () => socket.close() };
  },
});

const KINDS = {
  'socket.io': socketIo(undefined, '', ['polling', 'websocket']),
  'a namespace': socketIo('chat', '/chat', ['websocket']),
  'a dynamic namespace': socketIo(/^\/room-\d$/, '/room-1', ['websocket']),
  ws: {
    settings: { path: '/chat' },
    adapt: (app) => app.useWebSocketAdapter(new WsAdapter(app)),
    async join(url, headers, query = '') {
      const socket = new WebSocket(`${url}/chat${query}`, { headers });
      afterTest(() => socket.terminate());
      const heard = [];
      socket.on('message', (text) => heard.push(JSON.parse(text)));
      await once(socket, 'open');
      return {
        heard,
        tell: (event, data) => socket.send(JSON.stringify({ event, data })),
        leave: () => socket.close(),
      };
    },
  },
};

async function answerTo({ tell, heard }, event) {
  tell(event, 1);
  await until(() => heard.length > 0);
  return heard.shift().data;
}

for (const [name, { settings, adapt, join }] of Object.entries(KINDS)) {
  describe(`A gateway on ${name}`, () => {
    let tracer;
    let id;
    let events;
    let errors;
    const tellsId = (hooks) => gatewayOf([settings], { id: [() => ({ event: 'id', data: id() })] }, hooks);

    async function start(metadata, platform = 'Express') {
      const app = await create(moduleOf(metadata), PLATFORMS[platform]());
      adapt(app);
      return { app, ...(await serve(app)) };
    }

    beforeEach(() => {
      ({ tracer, id, events, errors } = observed());
    });

    it("runs the hooks and every enhancer in their connection's lifecycle", async () => {
      const note = (place, result) => events.push(`${place} ${id()}`) && result;
      const order = [
        () => note('handler', sleep(1).then(thrower())),
        common.UseGuards({ canActivate: () => note('guard', sleep(1, true)) }),
        common.UsePipes({ transform: (value) => note('pipe', value) }),
        common.UseInterceptors({ intercept: (_context, next) => note('interceptor', next.handle()) }),
        common.UseFilters({ catch: () => note('filter') }),
      ];
      const hooks = { handleConnection: () => note('connection'), handleDisconnect: () => note('disconnect') };
      const { url } = await start({ imports: tracing(tracer), providers: [gatewayOf([settings], { order }, hooks)] });
      const clients = await Promise.all(IDS.map((value) => join(url, { [ID]: value })));
      for (const { tell } of clients) tell('order', 1);
      await until(() => events.length === 7 * IDS.length);
      for (const { leave } of clients) leave();
      await until(() => events.length === 9 * IDS.length);
      const places = ['connection', 'guard', 'interceptor', 'pipe', 'handler', 'filter', 'disconnect'];
      for (const value of IDS) {
        const inside = places.map((place) => `${place} ${value}`);
        expect(events.filter((event) => event.endsWith(value))).to.deep.equal([`+${value}`, ...inside, `-${value}`]);
      }
      expect(errors).to.deep.equal([]);
    });

    it("logs a disconnection that a request causes with the connection's ID", async () => {
      const sockets = [];
      const hooks = {
        handleConnection: (socket) => sockets.push(socket),
        handleDisconnect: () => new common.Logger('Chat').log('left'),
      };
      const kick = () => void (sockets[0].disconnect ?? sockets[0].close).call(sockets[0]);
      const controllers = [controllerOf([common.Get('kick'), kick])];
      const target = await start({ imports: tracing(tracer), providers: [tellsId(hooks)], controllers }, 'Fastify');
      await join(target.url, { [ID]: 'A' });
      afterTest(() => common.Logger.overrideLogger(false));
      target.app.useLogger(new TracingLogger(tracer, { json: true }));
      const lines = await linesOf(async () => {
        await send(target, { path: '/kick', headers: { [ID]: 'B' } });
        await until(() => events.includes('-A'));
      });
      expect(lines.map((line) => JSON.parse(line)[ID])).to.deep.equal(['A']);
    });

    it('answers alike, traced and untraced', async () => {
      await expectAlike(tracers(), async (tracer) => {
        const messages = {
          many: [(data) => rx.of({ event: 'a', data }, { event: 'b', data })],
          fail: [thrower(new WsException('no'))],
          last: [() => ({ event: 'last', data: 1 })],
        };
        const { url } = await start({ imports: tracing(tracer), providers: [gatewayOf([settings], messages)] });
        const { tell, heard } = await join(url, {});
        tell('many', [1]);
        await until(() => heard.length === 2);
        tell('fail', 1);
        tell('last', 1);
        await until(() => heard.some(({ event }) => event === 'last'));
        return heard;
      });
    });

    it("shows the module's trust and seed the handshake as a request", async () => {
      const trust = ({ ip, hostname, headers }) => ip === '127.0.0.1' && hostname === ip && !headers.via;
      const imports = tracing(tracer, { trust, seed: ({ query }) => ({ [ID]: query.trace }) });
      const { url } = await start({ imports, providers: [tellsId()] });
      expect(await answerTo(await join(url, { [ID]: 'A' }), 'id')).to.equal('A');
      expect(await answerTo(await join(url, { [ID]: 'A', via: 'proxy' }), 'id')).to.match(UUID);
      expect(await answerTo(await join(url, { [ID]: 'A' }, '?trace=S'), 'id')).to.equal('S');
      expect(errors).to.deep.equal([]);
    });

    it("gives way to the options of the user's traceWebSockets, with one lifecycle", async () => {
      const afterInit = (server) => traceWebSockets(tracer, server.server ?? server, { seed: () => ({ [ID]: 'own' }) });
      const { url } = await start({ imports: tracing(tracer), providers: [tellsId({ afterInit })] });
      expect(await answerTo(await join(url, { [ID]: 'A' }), 'id')).to.equal('own');
      expect(events).to.deep.equal(['+own']);
    });

    it('is served from a testing module', async () => {
      const compiled = await Test.createTestingModule({ imports: tracing(tracer), providers: [tellsId()] }).compile();
      const app = compiled.createNestApplication(PLATFORMS.Express(), QUIET);
      adapt(app);
      expect(await answerTo(await join((await serve(app)).url, { [ID]: 'A' }), 'id')).to.equal('A');
    });
  });
}

describe('ThroughlineModule and the adapter of gateways', () => {
  const start = async (metadata, adapterOf) => {
    const app = await create(moduleOf(metadata), PLATFORMS.Express());
    if (adapterOf) app.useWebSocketAdapter(adapterOf(app));
    return serve(app);
  };
  const tellsId = (id, settings = {}) => gatewayOf([settings], { id: [() => ({ event: 'id', data: id() })] });

  it("seeds from socket.io's auth, and has a lifecycle for each namespace of a connection", async () => {
    const { tracer, id, events } = observed();
    const imports = tracing(tracer, { seed: ({ handshake }) => ({ [ID]: handshake?.auth.traceId }) });
    const { url } = await start({ imports, providers: ['a', 'b'].map((namespace) => tellsId(id, { namespace })) });
    for (const traceId of ['a', 'b']) {
      const socket = io(`${url}/${traceId}`, { auth: { traceId } });
      afterTest(() => socket.close());
      expect(await once(socket.emit('id', 1), 'id')).to.deep.equal([traceId]);
    }
    expect(events).to.deep.equal(['+a', '+b']);
  });

  it('keeps the options of an adapter that calls traceWebSockets itself', async () => {
    const { tracer, id, events } = observed();
    class Traced extends IoAdapter {
      createIOServer(...args) {
        const server = super.createIOServer(...args);
        traceWebSockets(tracer, server, { seed: () => ({ [ID]: 'own' }) });
        return server;
      }
    }
    const { url } = await start({ imports: tracing(tracer), providers: [tellsId(id)] }, (app) => new Traced(app));
    expect(await answerTo(await KINDS['socket.io'].join(url, {}), 'id')).to.equal('own');
    expect(events).to.deep.equal(['+own']);
  });

  it('serves a gateway of a microservice', async () => {
    const { tracer, id } = observed();
    const root = moduleOf({ imports: tracing(tracer), providers: [tellsId(id)] });
    const app = closing(await core.NestFactory.createMicroservice(root, { ...(await tcpLink()), ...QUIET }));
    const { server, url } = await listen(() => {});
    await app.useWebSocketAdapter(new IoAdapter(server)).listen();
    expect(await answerTo(await KINDS['socket.io'].join(url, { [ID]: 'A' }), 'id')).to.equal('A');
  });

  it('leaves an unknown server alone, and tells onError once', async () => {
    const { tracer, id, errors } = observed();
    const bound = [];
    const adapter = { create: () => ({}), bindClientConnect: (server) => bound.push(server), close() {}, dispose() {} };
    await start({ imports: tracing(tracer), providers: [tellsId(id), tellsId(id)] }, () => adapter);
    expect(bound).to.deep.equal([{}, {}]);
    expect(errors.map(({ message }) => message.includes('gateways are untraced'))).to.deep.equal([true]);
  });
});
