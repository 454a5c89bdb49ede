import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { WebSocket, WebSocketServer } from 'ws';
import { afterTest, open, recordingServer, send, until } from '../../support/network.js';
import { ID, UUID } from '../../support/tracing.js';
import { bundle, startWorker } from './workerd.js';

const COMPARED = { untraced: ['traced', 'spans', 'forwarding'], untracedHono: ['hono'] };
const REQUESTS = [
  { headers: {} },
  { headers: { 'accept-encoding': 'gzip' } },
  { method: 'HEAD', headers: {} },
  { method: 'POST', headers: {}, body: 'sent' },
];

function answer(req, res) {
  res.setHeader('Content-Type', 'text/plain');
  if (req.url === '/chunks') res.write('first');
  // Not as workerd would pack it, so that packing it again shows.
  if (req.url === '/packed') res.setHeader('Content-Encoding', 'gzip').end(gzipSync('a'.repeat(500), { level: 0 }));
  else res.end('last');
}

describe('responses on workerd', () => {
  let script;
  let backend;
  let worker;
  const json = async (path) => JSON.parse((await send(worker, { path })).text);

  before(async () => {
    script = await bundle('bodies.ts');
  });

  beforeEach(async () => {
    backend = await recordingServer(answer);
    worker = await startWorker(script, { bindings: { BACKEND: backend.url } });
    afterTest(worker.stop);
  });

  /** What the client and the backend see, less our headers. */
  async function observe(way, kind, request) {
    const { status, headers, text } = await send(worker, { ...request, path: `/${way}/${kind}` });
    const { date: _date, 'x-trace-id': id, ...others } = headers;
    const calls = backend.requests.splice(0);
    const sent = calls.map(({ headers: { 'x-trace-id': _id, traceparent: _span, ...headers }, ...call }) => ({
      ...call,
      headers,
    }));
    const idsSent = calls.map(({ headers }) => headers['x-trace-id']);
    return { id, idsSent, seen: { status, headers: others, text, sent } };
  }

  it('are the same traced and untraced, carry the ID, and end their span', async () => {
    const kinds = await json('/kinds');
    const withSpan = [];
    for (const [kind, request] of kinds.flatMap((kind) => REQUESTS.map((request) => [kind, request]))) {
      for (const [untraced, ways] of Object.entries(COMPARED)) {
        const expected = await observe(untraced, kind, request);
        expect(expected.seen.status, `${kind} ${expected.seen.text}`).to.be.below(400);
        for (const way of ways) {
          const { id, idsSent, seen } = await observe(way, kind, request);
          const place = `${way} ${kind} ${JSON.stringify(request)}`;
          expect(seen, place).to.deep.equal(expected.seen);
          expect(id, place).to.match(UUID);
          if (way === 'traced' || way === 'spans') expect(idsSent, place).to.eql(expected.idsSent.map(() => id));
          if (way === 'hono' || way === 'spans') withSpan.push(id);
        }
      }
    }
    const { ended, errors } = await json('/state');
    expect([withSpan.filter((id) => !ended.includes(id)), errors]).to.deep.equal([[], []]);
    expect((await observe('traced', 'text')).seen.headers).to.include({ 'content-length': '4' });
  });

  it('can be a WebSocket, its own or proxied', async () => {
    const upgrades = [];
    new WebSocketServer({ server: backend.server }).on('connection', (socket, { headers }) => {
      upgrades.push(headers['x-trace-id']);
      socket.on('message', (data) => socket.send(`got ${data}`));
    });
    async function talk(path) {
      const socket = new WebSocket(worker.url + path, { headers: { [ID]: 'A' } });
      const [[{ headers }]] = await Promise.all([once(socket, 'upgrade'), once(socket, 'open')]);
      socket.send('hello');
      expect(String((await once(socket, 'message'))[0])).to.equal('got hello');
      socket.terminate();
      return headers['x-trace-id'];
    }
    for (const way of ['traced', 'spans', 'hono']) {
      expect(await talk(`/${way}/webSocket`)).to.equal('A');
      await talk(`/${way}/proxiedWebSocket`);
    }
    await talk('/forwarding/proxiedWebSocket');
    expect(upgrades.pop(), 'what forward wrote').to.match(UUID);
    expect(upgrades).to.deep.equal(['A', 'A', 'A']);
    await until(async () => (await json('/state')).ended.length >= 4);
    expect((await json('/state')).errors).to.deep.equal([]);
  });

  it('end their span when the client leaves in the middle of a stream', async () => {
    const request = open(worker, { path: '/spans/endless', headers: { [ID]: 'A' } });
    request.stream.end();
    await request.head;
    expect((await json('/state')).ended).to.deep.equal([]);
    request.hangUp();
    await until(async () => (await json('/state')).ended.includes('A'));
  });

  it("are sent in chunks if a stream's private length is missing", async () => {
    const { id, seen } = await observe('withoutLength', 'text');
    expect([seen.text, seen.headers['transfer-encoding']]).to.deep.equal(['Zoë', 'chunked']);
    expect(id).to.match(UUID);
  });
});
