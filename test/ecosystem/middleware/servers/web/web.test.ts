import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { webTracing } from 'throughline/web';
import { until } from '../../../../support/network.js';
import { withSpans } from '../../../../support/spans.js';
import { ID, observed, rejectionOf, thrower, UUID } from '../../../../support/tracing.js';
import { bytes, lazyStream } from '../../../support/web-hosts.js';

const as = (value, more = {}) => new Request('https://shop.test/a?secret', { headers: { [ID]: value }, ...more });

describe('webTracing, called without a server', () => {
  let tracer;
  let events;
  let errors;
  let reported;
  let id;
  beforeEach(() => {
    ({ tracer, events, errors, reported, id } = withSpans());
  });
  afterEach(() => void expect(errors).to.deep.equal([]));

  it('passes on this and all arguments, and answers at once if the handler does', async () => {
    const [self, request, seen] = [{}, as('A'), []];
    function handler(...args) {
      seen.push(this, ...args);
      return new Response(id());
    }
    const response = webTracing(tracer, handler).call(self, request, null, 'ctx');
    expect(seen).to.have.ordered.members([self, request, null, 'ctx']);
    expect([response.headers.get(ID), await response.text()]).to.deep.equal(['A', 'A']);
    expect(tracer.of(request)).to.deep.equal({ [ID]: 'A' });
    await until(() => reported.length === 1);
    expect(reported[0].attributes).to.include({
      'url.path': '/a',
      'url.scheme': 'https',
      'server.address': 'shop.test',
    });
  });

  it('passes on what the handler throws or rejects with, and records it', async () => {
    const error = new Error('boom');
    expect(() => webTracing(tracer, thrower(error))(as('A'))).to.throw(error);
    expect(await rejectionOf(webTracing(tracer, () => Promise.reject(error))(as('B')))).to.equal(error);
    expect(events).to.deep.equal(['+A', '-A', '+B', '-B']);
    expect(reported.map((span) => span.error.message)).to.deep.equal(['boom', 'boom']);
  });

  it('refuses a handler that is no function', () => {
    expect(() => webTracing(tracer, {})).to.throw(TypeError, /^webTracing: the handler must be a function/);
  });

  const UNREAD = {
    'a text': [() => new Response('ok')],
    JSON: [() => Response.json({})],
    'a 204': [() => new Response(null, { status: 204 })],
    'a redirect': [() => Response.redirect('https://shop.test/b')],
    'a stream for HEAD': [() => new Response(new ReadableStream()), { method: 'HEAD' }],
  };
  for (const [what, [handler, init]] of Object.entries(UNREAD)) {
    it(`echoes on ${what}, and ends though nobody reads it`, async () => {
      expect(webTracing(tracer, handler)(as('A', init)).headers.get(ID)).to.equal('A');
      await until(() => events.length === 2);
      expect(reported[0].error).to.equal(undefined);
    });
  }

  it('passes on what is no response, or cannot be copied, as it is', async () => {
    const used = new Response('used');
    await used.text();
    for (const result of [undefined, null, 'text', Response.error(), used]) {
      expect(webTracing(tracer, () => result)(as('A'))).to.equal(result);
    }
    await until(() => events.length === 10);
  });

  it('never writes to a response that requests share', () => {
    for (const [shared, method] of [
      [new Response(null, { status: 204 }), 'GET'],
      [new Response('unread'), 'HEAD'],
    ]) {
      // Node 24 does not say that a body is a text, so there HEAD uses it up, as sending it would.
      if (method === 'HEAD' && !globalThis.Bun && Reflect.ownKeys(shared).length === 0) continue;
      const handler = webTracing(tracer, () => shared);
      const responses = [handler(as('A', { method })), handler(as('B', { method })), shared];
      expect(responses.map(({ headers }) => headers.get(ID))).to.deep.equal(['A', 'B', null]);
    }
  });

  it('takes one Request object, sent many times, for many requests', async () => {
    const request = new Request('http://shop.test/');
    const handler = webTracing(tracer, () => sleep(1).then(() => new Response(id())));
    const responses = [...(await Promise.all([handler(request), handler(request)])), await handler(request)];
    const values = await Promise.all(responses.map((response) => response.text()));
    expect(responses.map(({ headers }) => headers.get(ID))).to.deep.equal(values);
    expect(new Set(values).size).to.equal(3);
  });

  for (const type of [undefined, 'bytes']) {
    it(`pulls a ${type ?? 'plain'} stream inside, only on demand, and ends with it`, async () => {
      const pulls = [];
      async function* chunks() {
        for (const text of ['a', 'b']) yield pulls.push(id()) && text;
      }
      const response = webTracing(tracer, () => new Response(lazyStream(chunks(), { type })))(as('A'));
      await sleep(5);
      expect(pulls).to.deep.equal([]);
      const reader = response.body.getReader(type && { mode: 'byob' });
      const read = () => reader.read(type && new Uint8Array(8));
      await read();
      await sleep(5);
      expect([pulls, events]).to.deep.equal([['A'], ['+A']]);
      while (!(await read()).done);
      await until(() => events.length === 2);
      expect([pulls, reported[0].error]).to.deep.equal([['A', 'A'], undefined]);
    });
  }

  it('cancels inside, with the reason, also while a read is waiting', async () => {
    let cancelled;
    const cancel = (reason) => {
      cancelled = `${reason} ${id()}`;
    };
    const reader = webTracing(tracer, () => new Response(new ReadableStream({ cancel })))(as('A')).body.getReader();
    const waiting = reader.read();
    await nextTurn();
    await reader.cancel('enough');
    await until(() => events.length === 2);
    expect([cancelled, (await waiting).done]).to.deep.equal(['enough A', true]);
  });

  it("passes on a body's error, and records it", async () => {
    const error = new Error('broke');
    const body = () => new ReadableStream({ start: (stream) => stream.enqueue(bytes('a')), pull: thrower(error) });
    expect(await rejectionOf(webTracing(tracer, () => new Response(body()))(as('A')).text())).to.equal(error);
    await until(() => events.length === 2);
    expect([reported[0].error.message, reported[0].attributes['http.response.status_code']]).to.eql(['broke', 200]);
  });

  if (!globalThis.Deno) {
    it('ends when the signal aborts, before or after the head', () => {
      const handler = webTracing(tracer, () => new Response(new ReadableStream()));
      const client = new AbortController();
      handler(as('A', { signal: AbortSignal.abort() }));
      const request = as('B', { signal: client.signal });
      handler(request);
      client.abort();
      expect([events, request.signal.aborted]).to.deep.equal([['+A', '-A', '+B', '-B'], true]);
      const summary = reported.map(({ error, attributes }) => [error.type, attributes['http.response.status_code']]);
      expect(summary).to.deep.equal([
        ['aborted', undefined],
        ['aborted', 200],
      ]);
    });
  }

  // Bun has no immutable headers.
  if (!globalThis.Bun) {
    it('gives the handler a copy with the body, if forward meets immutable headers', async () => {
      const request = as('spoofed', { method: 'POST', body: 'sent' });
      Object.defineProperty(request, 'headers', { value: Response.redirect('https://shop.test/').headers });
      async function handler(got) {
        const passedOn = new Request(got);
        return Response.json([passedOn.headers.get(ID), tracer.of(got)[ID], await passedOn.text()]);
      }
      const response = await webTracing(tracer, handler, { forward: true, trust: false })(request);
      const value = response.headers.get(ID);
      expect(value).to.match(UUID);
      expect(await response.json()).to.deep.equal([value, value, 'sent']);
    });
  }

  it('keeps two tracers apart', async () => {
    const other = observed((builder) => builder.trace('X-Flow-ID', () => 'flow'));
    async function* chunks() {
      yield `${id()} ${other.tracer.snapshot()['X-Flow-ID']}`;
    }
    const inner = webTracing(other.tracer, () => new Response(lazyStream(chunks())));
    const response = webTracing(tracer, inner)(as('A'));
    expect([await response.text(), response.headers.get('X-Flow-ID')]).to.deep.equal(['A flow', 'flow']);
    await until(() => events.length === 2 && other.events.length === 4);
  });
});
