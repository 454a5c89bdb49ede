// Every kind of response, behind each way of tracing. A request is `/<way>/<kind>`.
import { Hono } from 'hono';
import { Tracer } from 'throughline';
import { tracedFetch } from 'throughline/fetch';
import { honoTracing } from 'throughline/hono';
import { createSpans } from 'throughline/spans';
import { webTracing } from 'throughline/web';
import { bytes, lazyStream } from '../../support/bodies.js';

const ended = [];
const report = ({ attributes }) => ended.push(attributes['X-Trace-ID']);
const errors = [];
const builder = () =>
  Tracer.builder()
    .trace('X-Trace-ID')
    .onError((error) => errors.push(String(error)));
const plain = builder().build();
const withSpans = builder()
  .use(createSpans({ service: 'shop', reporters: [{ report }] }))
  .build();

async function* letters() {
  yield 'ab';
  await scheduler.wait(1);
  yield 'cd';
}

function through(transform, init) {
  lazyStream(letters())
    .pipeTo(transform.writable)
    .catch(() => {});
  return new Response(transform.readable, init);
}

function webSocket() {
  const [client, server] = Object.values(new WebSocketPair());
  server.accept();
  server.addEventListener('message', ({ data }) => server.send(`got ${data}`));
  return new Response(null, { status: 101, webSocket: client });
}

const GZIP = { headers: { 'Content-Encoding': 'gzip' } };
const packed = () => new Response('abcd').body.pipeThrough(new CompressionStream('gzip'));
const copyOf = (response) => new Response(response.body, response);

const KINDS = {
  text: () => new Response('Zoë'),
  empty: () => new Response(''),
  json: () => Response.json({ a: 1 }),
  bytes: () => new Response(bytes('abcd')),
  blob: () => new Response(new Blob(['abcd'], { type: 'a/b' })),
  none: () => new Response(null, { status: 204 }),
  redirect: () => Response.redirect('http://127.0.0.1/elsewhere'),
  clone: () => new Response('abcd').clone(),
  stream: () => new Response(lazyStream(letters())),
  byteStream: () => new Response(lazyStream(letters(), { type: 'bytes' }), { headers: { 'Content-Type': 'a/b' } }),
  claimedLength: () => new Response(lazyStream(letters()), { headers: { 'Content-Length': '4' } }),
  fixedLength: () => through(new FixedLengthStream(4)),
  identity: () => through(new IdentityTransformStream()),
  transformed: () => through(new TransformStream()),
  rewritten: () =>
    new HTMLRewriter().on('p', { element: (p) => void p.append('!') }).transform(new Response('<p></p>')),
  textToPack: () => new Response('abcd', GZIP),
  streamToPack: () => new Response(lazyStream(letters()), GZIP),
  packedBytes: async () => new Response(await new Response(packed()).arrayBuffer(), { ...GZIP, encodeBody: 'manual' }),
  packedStream: () => new Response(packed().pipeThrough(new TransformStream()), { ...GZIP, encodeBody: 'manual' }),
  proxied: ({ request, backend, fetch }) => fetch(`${backend}/whole`, request),
  proxiedRequest: ({ request, backend, fetch }) => fetch(new Request(`${backend}/whole`, request)),
  proxiedChunks: ({ request, backend, fetch }) => fetch(`${backend}/chunks`, request),
  proxiedPacked: ({ request, backend, fetch }) => fetch(`${backend}/packed`, request),
  proxiedPackedCopy: ({ request, backend, fetch }) => fetch(`${backend}/packed`, request).then(copyOf),
  redirected: ({ backend, fetch }) =>
    fetch(new Request(`${backend}/redirect?to=/whole&status=307`, { method: 'PUT', body: 'a' })),
};

const LASTING_KINDS = {
  endless: () =>
    new Response(new ReadableStream({ pull: (stream) => scheduler.wait(5).then(() => stream.enqueue(bytes('a'))) })),
  webSocket,
  proxiedWebSocket: ({ request, backend, fetch }) => fetch(backend, request),
};

const kindOf = (request) => ({ ...KINDS, ...LASTING_KINDS })[new URL(request.url).pathname.split('/')[2]];
const handlerWith = (fetch) => (request, env) => kindOf(request)({ request, backend: env.BACKEND, fetch });

function honoWith(middleware) {
  const handler = handlerWith(fetch);
  return new Hono()
    .use(middleware)
    .all('/:way/text', (c) => c.text('Zoë'))
    .all('/:way/json', (c) => c.json({ a: 1 }))
    .all('*', (c) => handler(c.req.raw, c.env)).fetch;
}

const WAYS = {
  untraced: handlerWith(fetch),
  traced: webTracing(plain, handlerWith(tracedFetch(plain))),
  spans: webTracing(withSpans, handlerWith(tracedFetch(withSpans, { hosts: ['127.0.0.1'] }))),
  forwarding: webTracing(plain, handlerWith(fetch), { forward: true, trust: false }),
  untracedHono: honoWith((_c, next) => next()),
  hono: honoWith(honoTracing(withSpans)),
  kinds: () => Response.json(Object.keys(KINDS)),
  state: () => Response.json({ ended, errors }),
  withoutLength(...args) {
    const { prototype } = ReadableStream;
    delete prototype[Object.getOwnPropertySymbols(prototype).find(({ description }) => description === 'length')];
    return WAYS.traced(...args);
  },
};

export default { fetch: (request, ...rest) => WAYS[new URL(request.url).pathname.split('/')[1]](request, ...rest) };
