import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import express from 'express';
import { Hono } from 'hono';
import { expressTracing } from 'throughline/express';
import { honoTracing } from 'throughline/hono';
import { httpTracing } from 'throughline/http';
import { webTracing } from 'throughline/web';
import { delivery, listen, send, until } from '../../../../support/network.js';
import { ID, observed, UUID, withFields } from '../../../../support/tracing.js';

/** What the adapters of SvelteKit, React Router and others do: they hand over a Request and nothing else. */
const requestOf = (req, target = req.url) =>
  new Request(`http://${req.headers.host}${target}`, { method: req.method, headers: req.headers });

describe('a web handler inside a traced Node server', () => {
  let tracer;
  let events;
  let id;
  beforeEach(() => {
    ({ tracer, events, id } = observed(withFields));
  });

  const answer = async () => new Response(await sleep(1).then(id));
  const mounts = {
    webTracing: () => webTracing(tracer, answer),
    honoTracing: () => new Hono().use(honoTracing(tracer)).all('*', answer).fetch,
  };

  for (const [name, mount] of Object.entries(mounts)) {
    const serving = (makeRequest, handler = mount()) => {
      return async (req, res) => res.end(await (await handler(makeRequest(req))).text());
    };

    it(`goes on in the lifecycle of httpTracing, whose options stand (${name})`, async () => {
      const target = await listen(httpTracing(tracer, serving(requestOf), { trust: false }));
      const ask = (_, index) => send(target, { path: `/a%20b?n=${index}`, headers: { [ID]: 'claimed' } });
      const responses = await Promise.all(Array.from({ length: 20 }, ask));
      for (const { text, headers } of responses) expect(text).to.match(UUID).and.equal(headers['x-trace-id']);
      await until(() => events.length >= 40);
      expect(new Set(events).size).to.equal(40).and.equal(events.length);
    });

    it(`goes on in that of expressTracing, with or without the mount path (${name})`, async () => {
      const app = express().use(expressTracing(tracer));
      app.use('/cut', serving(requestOf));
      app.use(
        '/whole',
        serving((req) => requestOf(req, req.originalUrl)),
      );
      const target = await listen(app);
      for (const path of ['/cut/1', '/whole/1']) {
        const { text, headers } = await send(target, { path });
        expect(text).to.equal(headers['x-trace-id']);
      }
    });

    it(`begins a lifecycle for a request that the handler makes itself (${name})`, async () => {
      const others = [
        (req) => new Request(`http://${req.headers.host}${req.url}`),
        (req) => requestOf(req, '/other'),
        (req) => new Request(requestOf(req), { method: 'POST' }),
        (req) => new Request(requestOf(req), { headers: { ...req.headers, 'x-tenant-id': 'other' } }),
      ];
      for (const makeRequest of others) {
        const { text, headers } = await send(await listen(httpTracing(tracer, serving(makeRequest))));
        expect(text).to.match(UUID).and.not.equal(headers['x-trace-id']);
      }
    });
  }

  it('keeps no request alive through a context that outlives it', async () => {
    let request;
    let later;
    const handler = (req, res) => {
      request = new WeakRef(req);
      later = tracer.bind(id);
      res.end();
    };
    const target = await listen(httpTracing(tracer, handler));
    const { headers } = await send(target);
    await until(async () => {
      await delivery();
      gc();
      return request.deref() === undefined;
    });
    expect(later()).to.equal(headers['x-trace-id']);
  });
});
