// Takes the place of support/web-hosts.ts inside workerd, where a test reaches its app through the Worker's own port.
import { Readable } from 'node:stream';

export { bodyFrom } from '../../support/bodies.js';

export const APP = 'x-test-app';
export const apps = [];
export const self = { url: undefined };

function open(app, { path = '/', method = 'GET', headers = {} }) {
  const { promise: head, resolve, reject } = Promise.withResolvers();
  const abort = new AbortController();
  const pairs = Object.entries(headers).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));

  async function exchange(body) {
    const init = { method, body, headers: [...pairs, [APP, app]], signal: abort.signal };
    const response = await fetch(self.url + path, init);
    const chunks = Readable.from([Buffer.from(await response.arrayBuffer())]);
    return { status: response.status, headers: Object.fromEntries(response.headers), body: chunks };
  }
  head.catch(() => {});
  return { stream: { end: (body) => exchange(body).then(resolve, reject) }, head, hangUp: () => abort.abort() };
}

async function serve(fetch) {
  const app = String(apps.push(fetch) - 1);
  return { port: Number(new URL(self.url).port), open: (options) => open(app, options) };
}

export const contractHosts = [{ name: 'workerd', seesSocket: false, serve }];
