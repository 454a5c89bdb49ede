import { once } from 'node:events';
import { createServer } from 'node:http';
import { traceWebSockets } from 'throughline/websocket';
import { WebSocket, WebSocketServer } from 'ws';
import { afterTest, listen } from '../../support/network.js';
import { serverIntegration } from '../../support/server-integration.js';
import { answerOf, opened } from './one-answer.js';

/** The three ways to run a WebSocketServer. Each gives it with its port. */
export const WS_MODES = {
  async server(options, http = createServer()) {
    return { wss: new WebSocketServer({ server: http, ...options }), ...(await listen(http)) };
  },
  async port(options) {
    const wss = new WebSocketServer({ port: 0, host: '127.0.0.1', ...options });
    await once(wss, 'listening');
    afterTest(() => wss.close());
    return { wss, port: wss.address().port };
  },
  async noServer(options) {
    const wss = new WebSocketServer({ noServer: true, ...options });
    const http = createServer().on('upgrade', (req, socket, head) => {
      wss.handleUpgrade(req, socket, head, (ws) => wss.emit('connection', ws, req));
    });
    return { wss, ...(await listen(http)) };
  },
};

/** A client that keeps what it is sent. `response` is that of the handshake, whether or not it was upgraded. */
export function wsClient({ port }, { path = '/', protocols, ...options } = {}) {
  const ws = new WebSocket(`ws://127.0.0.1:${port}${path}`, protocols, options).on('error', () => {});
  afterTest(() => ws.terminate());
  const received = [];
  ws.on('message', (data) => received.push(String(data)));
  const response = new Promise((resolve) => {
    ws.on('upgrade', (res) => ws.once('open', () => resolve(res)));
    ws.on('unexpected-response', (_req, res) => resolve(res));
  });
  const closed = new Promise((resolve) => ws.on('close', (code, reason) => resolve([code, String(reason)])));
  return { ws, received, response, closed };
}

/** The answer is a message, and the server closes after it. */
export const wsIntegration = (mode) =>
  serverIntegration(
    `ws with ${mode}`,
    async (app) => {
      const verifyClient = app.answerIn && ((_info, done) => app.answerIn(() => done(true)));
      const target = await WS_MODES[mode]({ verifyClient });
      target.wss.on('connection', async (ws, req) => {
        ws.send(JSON.stringify(await answerOf(app, req)));
        ws.close();
      });
      if (app.tracer) traceWebSockets(app.tracer, target.wss, app.options);
      function open({ headers }) {
        const { ws, received, response, closed } = wsClient(target, { headers });
        const answer = closed.then(async () => ({ ...JSON.parse(received[0]), headers: (await response).headers }));
        return opened(answer, () => ws.terminate());
      }
      return { open };
    },
    { isHttp: false },
  );
