import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { createAdaptorServer, upgradeWebSocket } from '@hono/node-server';
import { createNodeWebSocket } from '@hono/node-ws';
import { expect } from 'chai';
import { honoTracing } from 'throughline/hono';
import { traceUpgrades } from 'throughline/http';
import { webTracing } from 'throughline/web';
import { traceWebSockets } from 'throughline/websocket';
import { WebSocket, WebSocketServer } from 'ws';
import { afterTest, listen, until } from '../../../../support/network.js';
import { withSpans } from '../../../../support/spans.js';
import { UUID } from '../../../../support/tracing.js';
import { honos } from '../../../support/honos.js';

const OPTIONS = { overrideGlobalObjects: false };

const ADAPTERS = {
  '@hono/node-server'(app) {
    const wss = new WebSocketServer({ noServer: true });
    const server = createAdaptorServer({ ...OPTIONS, fetch: app.fetch, websocket: { server: wss } });
    return { server, wss, upgrade: upgradeWebSocket };
  },
  '@hono/node-ws'(app) {
    const request = (url, init, env) => app.fetch(new Request(url, init), env);
    const { wss, injectWebSocket, upgradeWebSocket: upgrade } = createNodeWebSocket({ app: { request } });
    const server = createAdaptorServer({ ...OPTIONS, fetch: app.fetch });
    injectWebSocket(server);
    return { server, wss, upgrade };
  },
};

const MIXES = [
  ['hono', 'ws'],
  ['web', 'ws'],
  ['web', 'hono', 'ws'],
  ['slow', 'hono', 'ws'],
  ['upgrades', 'hono'],
  ['upgrades', 'hono', 'ws'],
  ['upgrades', 'web', 'ws'],
];

for (const { name: version, Hono } of honos) {
  for (const [adapter, adapt] of Object.entries(ADAPTERS)) {
    describe(`WebSockets of ${version} on ${adapter}`, () => {
      async function start(mix) {
        const tracing = withSpans();
        const { tracer, id, events } = tracing;
        const app = new Hono();
        if (mix.includes('slow')) app.use((_c, next) => next().then(() => sleep(10)));
        if (mix.includes('hono')) app.use(honoTracing(tracer));
        const { server, wss, upgrade } = adapt({
          fetch: mix.includes('web') ? webTracing(tracer, app.fetch) : app.fetch,
        });
        if (mix.includes('ws')) traceWebSockets(tracer, wss);
        if (mix.includes('upgrades')) traceUpgrades(tracer, server);
        const listeners = (_c, atHandshake = id()) => ({
          onMessage: (_event, ws) => ws.send(`${atHandshake} ${id()}`),
          onClose: () => events.push(`closed ${id()}`),
        });
        app.get('/rooms/:room', upgrade(listeners)).get('/private', (c) => c.text('no', 401));
        app.get('/plain', (c) => c.text('ok'));
        const { port } = await listen(server);
        const connect = (path) => {
          const client = new WebSocket(`ws://127.0.0.1:${port}${path}`).on('error', () => {});
          afterTest(() => client.terminate());
          return client;
        };
        return { ...tracing, connect };
      }

      for (const mix of MIXES) {
        it(`give a connection one lifecycle until it closes, with ${mix.join(' + ')}`, async () => {
          const { connect, events, reported, errors } = await start(mix);
          async function talk(room) {
            const client = connect(`/rooms/${room}`);
            const [[{ headers }]] = await Promise.all([once(client, 'upgrade'), once(client, 'open')]);
            const value = headers['x-trace-id'];
            const own = () => events.filter((event) => event.includes(value));
            client.send('who');
            expect(value).to.match(UUID);
            expect(String((await once(client, 'message'))[0])).to.equal(`${value} ${value}`);
            expect(own()).to.deep.equal([`+${value}`]);
            client.close();
            await until(() => own().length === 3);
            if (mix.includes('ws')) expect(own()).to.deep.equal([`+${value}`, `closed ${value}`, `-${value}`]);
          }
          await Promise.all([...'abc'].map(talk));
          const spans = reported.map(({ name, attributes }) => [name, attributes['http.response.status_code']]);
          expect(spans).to.deep.equal(Array(3).fill([mix.includes('hono') ? 'GET /rooms/:room' : 'GET', 101]));
          expect([events.length, errors]).to.deep.equal([9, []]);
        });

        it(`end the one lifecycle of a refusal, with ${mix.join(' + ')}`, async () => {
          const { connect, events, reported } = await start(mix);
          for (const path of ['/private', '/plain']) await once(connect(path), 'error');
          await until(() => events.length === 4);
          expect(reported.map(({ attributes }) => attributes['http.response.status_code'])).to.have.members([401, 200]);
        });
      }

      it('end the lifecycle with the handshake if nothing takes the connection over', async () => {
        const { connect, events } = await start(['hono']);
        const client = connect('/rooms/a');
        await until(() => events.length === 2 && client.readyState === WebSocket.OPEN);
        expect(events.map(([sign]) => sign)).to.deep.equal(['+', '-']);
      });
    });
  }
}
