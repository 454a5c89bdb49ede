import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const cleanups = [];

export function afterTest(cleanup) {
  cleanups.push(cleanup);
}

async function cleanUp() {
  while (cleanups.length > 0) await cleanups.pop()();
}

// A parallel run loads this module once for many files, before mocha's globals, and takes the hook from the export.
export const mochaHooks = { afterEach: cleanUp };
globalThis.afterEach?.(cleanUp);

/** Listens on a free loopback port until the test ends. Takes a server or a request handler. */
export async function listen(serverOrHandler) {
  const server = typeof serverOrHandler === 'function' ? http.createServer(serverOrHandler) : serverOrHandler;
  const sockets = new Set();
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  const { port } = server.address();
  const host = `127.0.0.1:${port}`;
  return { server, port, host, url: `http://${host}`, isHttp2: !(server instanceof http.Server) };
}

/** A loopback URL on which nothing listens. */
export async function deadUrl() {
  const { server, url } = await listen(() => {});
  await once(server.close(), 'close');
  return url;
}

/** Opens a request that the test can write to, end or hang up. A target that speaks no plain HTTP has its own `open`. */
export function open(target, options = {}) {
  if (target.open) return target.open(options);
  const { path = '/', method = 'GET', headers = {}, agent = false } = options;
  let stream;
  let head;
  if (target.isHttp2) {
    if (target.session === undefined) {
      target.session = http2.connect(target.url).on('error', () => {});
      afterTest(() => target.session.destroy());
    }
    stream = target.session.request({ ':path': path, ':method': method, ...headers }, { endStream: false });
    head = once(stream, 'response').then(([got]) => ({ status: got[':status'], headers: got, body: stream }));
  } else {
    stream = http.request({ host: '127.0.0.1', port: target.port, path, method, headers, agent });
    head = once(stream, 'response').then(([res]) => ({ status: res.statusCode, headers: res.headers, body: res }));
  }
  stream.on('error', () => {});
  head.catch(() => {});
  return { stream, head, hangUp: () => stream.destroy() };
}

export async function readResponse({ head }) {
  const { status, headers, body } = await head;
  return { status, headers, text: Buffer.concat(await body.toArray()).toString() };
}

export function send(target, options = {}) {
  const request = open(target, options);
  request.stream.end(options.body);
  return readResponse(request);
}

/** A bare connection, for bytes that no client would write. */
export async function connect(target) {
  const socket = net.connect(target.port, '127.0.0.1').on('error', () => {});
  const connection = { socket, received: '' };
  socket.on('data', (chunk) => {
    connection.received += chunk.toString('latin1');
  });
  await once(socket, 'connect');
  return connection;
}

/** Lets what has been written on loopback be read. It counts turns of the event loop, so a slow machine loses none. */
export async function delivery() {
  for (let turn = 0; turn < 20; turn++) await sleep(1);
}

/** The limit only ends a test that would hang. */
export async function until(condition, limit = 30_000) {
  const deadline = Date.now() + limit;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`Still not true: ${condition}`);
    await sleep(2);
  }
}

/** A server that keeps what it was sent. `/redirect?to=…&status=…` redirects. */
export async function recordingServer(respond = (_req, res) => res.end('ok')) {
  const requests = [];
  const target = await listen(async (req, res) => {
    const body = Buffer.concat(await req.toArray().catch(() => [])).toString();
    requests.push({ method: req.method, url: req.url, headers: req.headers, body });
    const { pathname, searchParams } = new URL(req.url, 'http://localhost');
    if (pathname !== '/redirect') return respond(req, res, requests.length);
    res.writeHead(Number(searchParams.get('status') ?? 302), { location: searchParams.get('to') }).end();
  });
  const redirectTo = (to, status = 302) => `${target.url}/redirect?status=${status}&to=${encodeURIComponent(to)}`;
  const seen = (header = 'x-trace-id') => requests.map((request) => request.headers[header]);
  return { ...target, requests, redirectTo, seen };
}
