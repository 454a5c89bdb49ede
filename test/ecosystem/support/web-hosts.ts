import http from 'node:http';
import { getRequestListener } from '@hono/node-server';
import { afterTest, listen } from '../../support/network.js';

export { bodyFrom, bytes, lazyStream } from './bodies.js';

const { Bun, Deno } = globalThis;
const targetAt = (port) => ({ port, url: `http://127.0.0.1:${port}` });

/** @hono/node-server replaces two globals for good, which the other suites must not see. */
export function nodeListener(fetch, options = {}) {
  const globals = ['Request', 'Response'].map((name) => [name, globalThis[name]]);
  afterTest(() => {
    for (const [name, value] of globals) Object.defineProperty(globalThis, name, { value });
  });
  return getRequestListener(fetch, options);
}

const onNode = (fetch, options) => listen(http.createServer(nodeListener(fetch, options)));
const failed = () => new Response('failed', { status: 500 });

const NODE_HOSTS = [
  { name: '@hono/node-server', seesSocket: true, serve: onNode },
  {
    name: "a server on Node that does not pass Node's res",
    seesSocket: false,
    serve: (fetch) => onNode((request, { incoming }) => fetch(request, { incoming })),
  },
  {
    name: "@hono/node-server with Node's own Response",
    seesSocket: true,
    serve: (fetch) => onNode(fetch, { overrideGlobalObjects: false }),
  },
];

const BUN_HOST = {
  name: 'Bun.serve',
  seesSocket: false,
  async serve(fetch, more = {}) {
    const server = Bun.serve({ hostname: '127.0.0.1', port: 0, fetch, error: failed, ...more });
    afterTest(() => void server.stop(true));
    return targetAt(server.port);
  },
};

const DENO_HOST = {
  name: 'Deno.serve',
  seesSocket: false,
  async serve(fetch) {
    const server = Deno.serve({ hostname: '127.0.0.1', port: 0, onError: failed, onListen() {} }, fetch);
    afterTest(() => void server.shutdown());
    return targetAt(server.addr.port);
  },
};

/** The servers of this runtime. `serve(fetch)` listens on loopback until the test ends. */
export const hosts = Bun ? [BUN_HOST] : Deno ? [DENO_HOST] : NODE_HOSTS;

/** The contract does not depend on the class of the response. */
export const contractHosts = hosts.slice(0, 2);

/** Keeps what servers and frameworks print about a test's errors out of the report. */
export function silenceErrors() {
  const { error } = console;
  beforeEach(() => {
    console.error = () => {};
  });
  afterEach(() => {
    console.error = error;
  });
}
