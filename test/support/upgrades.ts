import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { traceUpgrades } from 'throughline/http';
import { afterTest, listen } from './network.js';
import { serverIntegration } from './server-integration.js';

export const ACCEPTED = {
  upgrade: 'HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: plain\r\n\r\n',
  connect: 'HTTP/1.1 200 Connection Established\r\n\r\n',
};

/** Asks for an upgrade or a tunnel. `head` gives the response, with the socket as its body. */
export function takeSocket({ port }, event, headers = {}) {
  const asked =
    event === 'connect'
      ? { method: 'CONNECT', path: 'backend.test:443', headers }
      : { headers: { ...headers, connection: `Upgrade, ${headers.connection ?? 'keep-alive'}`, upgrade: 'plain' } };
  const req = request({ host: '127.0.0.1', port, agent: false, ...asked }).on('error', () => {});
  const head = once(req.end(), event).then(([res, socket, rest]) => {
    socket.on('error', () => {}).unshift(rest);
    afterTest(() => void socket.destroy());
    return { status: res.statusCode, headers: res.headers, body: socket };
  });
  head.catch(() => {});
  return { head, hangUp: () => req.socket?.destroy() };
}

/** The answer follows the head, and the server closes after it. */
export const upgradesIntegration = (event) =>
  serverIntegration(
    `traceUpgrades with ${event}`,
    async ({ tracer, options, answerIn = (respond) => respond(), handle }) => {
      const server = createServer().on(event, async (req, socket) => {
        socket.on('error', () => {}).on('end', () => socket.end());
        socket.resume();
        const text = await (async () => handle(undefined, undefined, req))().catch(() => '');
        answerIn(() => socket.end(ACCEPTED[event] + text));
      });
      if (tracer) traceUpgrades(tracer, server, options);
      const target = await listen(server);
      function open({ headers }) {
        const { head, hangUp } = takeSocket(target, event, headers);
        const answer = head.then((response) => ({ ...response, status: 200 }));
        answer.catch(() => {});
        return { stream: { end() {} }, head: answer, hangUp };
      }
      return { open };
    },
    { isHttp: false },
  );
