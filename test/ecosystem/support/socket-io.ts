import { createServer } from 'node:http';
import { Server } from 'socket.io';
import { Manager } from 'socket.io-client';
import { traceWebSockets } from 'throughline/websocket';
import { afterTest, listen } from '../../support/network.js';
import { serverIntegration } from '../../support/server-integration.js';
import { answerOf, opened } from './one-answer.js';

export const TRANSPORTS = {
  polling: ['polling'],
  websocket: ['websocket'],
  'polling, then websocket': ['polling', 'websocket'],
};

export async function ioServer(options = {}, http = createServer()) {
  const io = new Server(http, options);
  const target = await listen(http);
  afterTest(() => {
    io.engine.close();
  });
  return { io, ...target };
}

export const next = (emitter, event) => new Promise((resolve) => emitter.once(event, resolve));

/** One connection. `join` opens a namespace on it, and `echoes` holds what each namespace answered with. */
export function ioClient({ url }, { headers, ...options } = {}) {
  const manager = new Manager(url, { extraHeaders: headers, reconnection: false, ...options });
  const echoes = {};
  manager.on('packet', ({ nsp, data }) => {
    if (data?.traces) echoes[nsp] = data.traces;
  });
  function join(namespace = '/', auth = undefined) {
    const socket = manager.socket(namespace, { auth });
    afterTest(() => void socket.disconnect());
    return socket;
  }
  return { manager, join, echoes };
}

/** The answer is an event, and the client leaves after it. */
export const socketIoIntegration = (transport) =>
  serverIntegration(
    `socket.io over ${transport}`,
    async (app) => {
      const target = await ioServer();
      if (app.answerIn) target.io.use((_socket, done) => app.answerIn(() => done()));
      target.io.on('connection', async (socket) => socket.emit('answer', await answerOf(app, socket)));
      if (app.tracer) traceWebSockets(app.tracer, target.io, app.options);
      function open({ headers }) {
        const { join, echoes } = ioClient(target, { headers, transports: TRANSPORTS[transport] });
        const socket = join();
        const answer = next(socket, 'answer').then((given) => {
          socket.disconnect();
          return { ...given, headers: Object.fromEntries(new Headers(echoes['/'])) };
        });
        return opened(answer, () => socket.disconnect());
      }
      return { open };
    },
    { isHttp: false, headersOf: (socket) => socket.handshake.headers },
  );
