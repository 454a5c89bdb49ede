// What needs no Next.js. Each case has a process of its own, since nextTracing cannot be undone.
import { expect } from 'chai';
import { node } from '../../support/process.js';

const PRELUDE = `
  import { once } from 'node:events';
  import { createServer } from 'node:http';
  import { Tracer } from 'throughline';
  import { nextTracing } from 'throughline/next';
  const errors = [];
  const create = () => Tracer.builder().trace('X-Trace-ID').onError(({ message }) => errors.push(message)).build();
  const print = (value) => console.log(JSON.stringify(value));
  async function twoRequests(handler) {
    const server = createServer(handler).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const ask = () => fetch('http://127.0.0.1:' + server.address().port, { headers: { 'X-Trace-ID': 'A' } });
    const echoes = [await ask(), await ask()].map(({ headers }) => headers.get('X-Trace-ID'));
    server.close().closeAllConnections();
    return echoes;
  }`;

async function resultOf(source, ...flags) {
  const { code, stdout, stderr } = await node([...flags, '--input-type=module', '--eval', PRELUDE + source]);
  expect(code, stderr).to.equal(0);
  return JSON.parse(stdout);
}

describe('nextTracing', () => {
  it("makes one tracer, and keeps the first call's options", async () => {
    const result = await resultOf(`
      const tracer = nextTracing(create);
      const again = nextTracing(() => process.exit(1), { echo: false });
      print([tracer === again, await twoRequests((_req, res) => res.end())]);`);
    expect(result).to.deep.equal([true, ['A', 'A']]);
  });

  it('refuses a bad set-up, and leaves nothing of it behind', async () => {
    const [messages, isFetchKept, echoes] = await resultOf(`
      const before = fetch;
      const calls = [[create()], [() => ({})], [create, { host: 'a' }], [create, { trust: 'yes' }], [create, { hosts: 'a/b' }]];
      const messages = calls.map((args) => {
        try {
          nextTracing(...args);
        } catch (error) {
          return error.message;
        }
      });
      const isFetchKept = fetch === before;
      nextTracing(create);
      print([messages, isFetchKept, await twoRequests((_req, res) => res.end())]);`);
    expect(messages[0]).to.match(/^nextTracing: the first argument, which makes the tracer, must be a function/);
    expect(messages[1]).to.match(/^nextTracing: .*must be a Tracer/);
    expect(messages[2]).to.match(/^nextTracing: unknown option 'host'\. The options are hosts, trust, /);
    expect(messages[3]).to.match(/^nextTracing: trust must be/);
    expect(messages[4]).to.match(/^nextTracing: 'a\/b' in hosts must be/);
    expect([isFetchKept, echoes]).to.deep.equal([true, ['A', 'A']]);
  });

  it('says once that it came too late for fetch', async () => {
    const errors = await resultOf(`
      globalThis[Symbol.for('next-patch')] = true;
      nextTracing(create);
      await twoRequests((_req, res) => res.end());
      print(errors);`);
    expect(errors.filter((message) => message.includes('from instrumentation'))).to.have.length(1);
  });

  it("has webTracing leave Next's requests alone, and say so once, if it cannot tell which are static", async () => {
    const [statuses, errors] = await resultOf(`
      const { webTracing } = await import('throughline/web');
      const handler = webTracing(create(), () => new Response());
      const request = new Proxy({ nextUrl: {} }, { get: () => process.exit(1) });
      print([[handler(request).status, handler(request).status], errors]);`);
    expect(statuses).to.deep.equal([200, 200]);
    expect(errors.join('\n')).to.match(/^A route handler ran untraced.*$/);
  });

  it('only makes the tracer in the edge runtime', async () => {
    const source = `
      const tracer = nextTracing(create);
      print([tracer === nextTracing(create), tracer.run(() => tracer.isActive()), await twoRequests((_req, res) => res.end())]);`;
    expect(await resultOf(source, '--conditions=edge-light')).to.deep.equal([true, true, [null, null]]);
  });
});
