import { expect } from 'chai';
import { afterTest, until } from '../../../../support/network.js';
import { App } from './app.js';
import { get, newKey } from './client.js';

const STAND_INS = {
  'tracer.js': 'export const tracer = { trySnapshot() {} };',
  'stand-in.js': 'export const webTracing = (_, handler) => handler, tracedFetch = () => (...args) => fetch(...args);',
};
const ROUTE_ROW = /^[┌├└] (\S) (\/\S*)/gm;
/** They name the files of one build. */
const ASSETS = /<script.*?<\/script>|<link [^>]*>|ACTION_ID_\w+/gs;
/** The upstream's answers name the ID that it was sent, and count its calls. */
const FROM_UPSTREAM = /"id":"[^"]*",|"count":\d+/g;

export const routeTableOf = (output) => [...output.matchAll(ROUTE_ROW)].map(([, kind, route]) => `${kind} ${route}`);

/** The same app without throughline, for the build and the responses to be compared with. */
export async function expectSameAsUntraced({ app, output, upstream }, variant) {
  const plain = new App(variant, upstream);
  afterTest(() => plain.remove());
  for (const [file, code] of Object.entries(STAND_INS)) plain.write(file, code);
  for (const name of ['web', 'forced', 'timed'])
    plain.edit(`app/${name}/route.js`, 'throughline/web', '../../stand-in');
  plain.edit('app/api/[kind]/route.js', 'throughline/fetch', '../../../stand-in');
  expect(routeTableOf(output)).to.deep.equal(routeTableOf(await plain.build()));

  async function observe(which) {
    const server = await which.serve('start');
    afterTest(() => server.stop());
    const key = newKey();
    const paths = ['/orders/', '/alias/', '/ssr/', '/missing/', '/forced?key=', '/web?key=', '/api/throw?key='];
    for (const kind of ['force-cache', 'revalidate', 'request', 'tracedFetch', 'no-store'])
      paths.push(`/api/${kind}?key=`);
    const responses = [];
    for (const path of [...paths, ...paths]) {
      const { status, headers, text } = await get(server, path + key);
      const {
        'x-trace-id': _id,
        date: _date,
        etag: _etag,
        'content-length': _length,
        link: _link,
        ...others
      } = headers;
      responses.push({
        path,
        status,
        headers: others,
        body: text.replaceAll(key, 'key').replace(ASSETS, '').replace(FROM_UPSTREAM, ''),
      });
    }
    await until(() => upstream.callsFor(key).filter(({ place }) => place === 'after').length === 4);
    const calls = upstream
      .callsFor(key)
      .map(({ place, headers: { 'x-trace-id': _id, ...headers } }) => JSON.stringify([place, headers]));
    return { responses, calls: calls.sort() };
  }
  expect(await observe(app)).to.deep.equal(await observe(plain));
}
