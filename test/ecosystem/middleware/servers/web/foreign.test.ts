import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import * as whatwg from '@whatwg-node/fetch';
import { expect } from 'chai';
import { createSchema, createYoga } from 'graphql-yoga';
import { webTracing } from 'throughline/web';
import * as undici7 from 'undici';
import * as undici6 from 'undici6';
import { expectAlike, responseOf, tracers } from '../../../../support/differential.js';
import { open, send, until } from '../../../../support/network.js';
import { withSpans } from '../../../../support/spans.js';
import { ID, observed, rejectionOf } from '../../../../support/tracing.js';
import { hosts, lazyStream, silenceErrors } from '../../../support/web-hosts.js';

const as = (value, more = {}) => ({ headers: { [ID]: value }, ...more });
const call = (handler, value = 'A') => handler(new Request('http://shop.test/', as(value)));
const COOKIES = ['a=1', 'b=2'].map((cookie) => ['set-cookie', cookie]);
/** Small buffers share this one's memory. */
const pooled = Buffer.from('pooled');

async function* slowly(...chunks) {
  for (const chunk of chunks) yield await sleep(2, Buffer.from(chunk));
}

const RESPONSES = {
  'a text': ({ Response }) => new Response('Zoë'),
  'JSON with cookies': ({ Response }) => Response.json({ a: 1 }, { status: 201, headers: [...COOKIES] }),
  'a Buffer of the pool': ({ Response }) => new Response(pooled),
  'a Blob': ({ Response, Blob = globalThis.Blob }) => new Response(new Blob(['abc'], { type: 'image/png' })),
  'a redirect': ({ Response }) => Response.redirect('http://shop.test/', 307),
  'a native stream': ({ Response }) => new Response(lazyStream(slowly('a', 'b'))),
  'a Node stream': ({ Response }) => new Response(Readable.from(slowly('a', 'b'))),
  "a polyfill's stream": ({ Response }) => new Response(whatwg.ReadableStream.from(slowly('a', 'b'))),
};

const LIBRARIES = { '@whatwg-node/fetch': whatwg, 'undici 6': undici6, 'undici 7': undici7, 'the globals': globalThis };

for (const [library, classes] of Object.entries(LIBRARIES)) {
  describe(`webTracing and a Response of ${library}`, () => {
    afterEach(() => void expect(`${pooled} ${Buffer.from('abc')}`).to.equal('pooled abc'));

    for (const [what, make] of Object.entries(RESPONSES)) {
      const handler = () => make(classes);

      it(`gives a caller what it gets untraced, echoes and ends, with ${what}`, async () => {
        const { tracer, events, errors } = observed();
        const read = async (response) => [response.status, response.headers.getSetCookie(), await response.text()];
        const response = call(webTracing(tracer, handler));
        expect([response.headers.get(ID), ...(await read(response))]).to.deep.equal(['A', ...(await read(handler()))]);
        await until(() => events.length === 2);
        expect(errors).to.deep.equal([]);
      });

      for (const { name, serve } of hosts) {
        it(`answers as it does untraced on ${name}, with ${what}`, async () => {
          const targets = [];
          for (const tracer of tracers()) targets.push(await serve(tracer ? webTracing(tracer, handler) : handler));
          await expectAlike(targets, responseOf);
          expect((await send(targets[1], as('A'))).headers['x-trace-id']).to.equal('A');
        });
      }
    }
  });
}

describe('webTracing and a stream of @whatwg-node/fetch, called without a server', () => {
  it('passes on chunks of text as bytes', async () => {
    const handler = () => new whatwg.Response(Readable.from(['Zo', 'ë']));
    expect(await call(webTracing(observed().tracer, handler)).text()).to.equal('Zoë');
  });

  it('takes no memory from a polyfill that inherits from the native class', async () => {
    const { body } = new whatwg.Response(pooled);
    const heir = Object.create(ReadableStream.prototype, { locked: {}, getReader: { value: body.getReader } });
    const handler = () => Object.defineProperty(new whatwg.Response(), 'body', { value: heir });
    expect([await call(webTracing(observed().tracer, handler)).text(), String(pooled)]).to.eql(['pooled', 'pooled']);
  });

  it('ends when the stream is destroyed without an error', async () => {
    const { tracer, events } = observed();
    const source = new Readable({ read: () => void source.destroy() });
    await rejectionOf(call(webTracing(tracer, () => new whatwg.Response(source))).text());
    expect(events).to.deep.equal(['+A', '-A']);
  });
});

for (const { name, serve } of hosts) {
  describe(`@whatwg-node/fetch on ${name}`, () => {
    silenceErrors();
    const streaming = (source) => () => new whatwg.Response(new whatwg.ReadableStream(source));

    it('serves GraphQL Yoga', async () => {
      const { tracer, id, errors } = observed();
      const yoga = createYoga({
        schema: createSchema({ typeDefs: 'type Query { id: ID }', resolvers: { Query: { id } } }),
      });
      const target = await serve(webTracing(tracer, (request) => yoga.fetch(request)));
      const ask = async (value) => {
        const { headers, text } = await send(target, as(value, { path: '/graphql?query={id}' }));
        return headers['x-trace-id'] + JSON.parse(text).data.id;
      };
      expect([await Promise.all([...'ABC'].map(ask)), errors]).to.deep.equal([['AA', 'BB', 'CC'], []]);
    });

    it('pulls inside, and cancels inside while a read is waiting', async () => {
      const { tracer, id, events, errors } = observed();
      const seen = new Set();
      const pull = (stream) =>
        seen.has(`pull ${id()}`) ? new Promise(() => {}) : stream.enqueue(seen.add(`pull ${id()}`) && 'a');
      const handler = streaming({ pull, cancel: () => void seen.add(`cancel ${id()}`) });
      const request = open(await serve(webTracing(tracer, handler)), as('A'));
      request.stream.end();
      await (await request.head).body[Symbol.asyncIterator]().next();
      expect(events).to.deep.equal(['+A']);
      request.hangUp();
      await until(() => seen.size === 2 && events.length === 2);
      expect([...seen, ...errors]).to.deep.equal(['pull A', 'cancel A']);
    });

    it('records the error of a body that breaks', async () => {
      const { tracer, reported } = withSpans();
      async function* breaking() {
        yield* slowly('a');
        throw new Error('broke');
      }
      await responseOf(await serve(webTracing(tracer, () => new whatwg.Response(breaking()))));
      await until(() => reported.length === 1);
      expect(reported[0].error.message).to.equal('broke');
    });

    it('leaves no ID on a text that is sent again and again', async () => {
      const shared = new whatwg.Response(pooled);
      const target = await serve(webTracing(observed().tracer, () => shared));
      for (const value of 'ABC') {
        const { headers, text } = await send(target, as(value));
        expect([headers['x-trace-id'], text, shared.headers.get(ID)]).to.deep.equal([value, 'pooled', null]);
      }
    });
  });
}
