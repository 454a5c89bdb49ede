import { createServer } from 'node:http';
import { expect } from 'chai';
import { expressTracing } from 'throughline/express';
import { fastifyTracing } from 'throughline/fastify';
import { hapiTracing } from 'throughline/hapi';
import { honoTracing } from 'throughline/hono';
import { httpTracing, traceUpgrades } from 'throughline/http';
import { koaTracing } from 'throughline/koa';
import { webTracing } from 'throughline/web';
import { traceWebSockets } from 'throughline/websocket';
import { listen, send } from '../../../support/network.js';
import { observed } from '../../../support/tracing.js';

describe("a server's error at set-up", () => {
  const SET_UPS = {
    expressTracing,
    fastifyTracing,
    hapiTracing,
    honoTracing,
    koaTracing,
    httpTracing: (tracer, options) => httpTracing(tracer, () => {}, options),
    webTracing: (tracer, options) => webTracing(tracer, () => {}, options),
    traceUpgrades: (tracer, options) => traceUpgrades(tracer, createServer(), options),
    traceWebSockets: (tracer, options) => traceWebSockets(tracer, {}, options),
  };
  for (const [name, setUp] of Object.entries(SET_UPS)) {
    it(`names ${name} and the option`, () => {
      for (const option of ['trust', 'echo', 'seed', 'forward', 'checkContext']) {
        expect(() => setUp(observed().tracer, { [option]: 1 })).to.throw(TypeError, `${name}: ${option} must be`);
      }
    });
  }

  it('names the argument, and what it has to be', () => {
    const { tracer } = observed();
    expect(() => httpTracing(tracer, {})).to.throw(TypeError, 'httpTracing: the handler must be a function');
    expect(() => traceWebSockets(tracer, {})).to.throw(TypeError, 'traceWebSockets: the server must be');
    expect(() => traceUpgrades(tracer, {})).to.throw(TypeError, "a server of 'node:http', 'node:https' or");
  });
});

describe('a trust predicate that gives no answer', () => {
  it('is named to onError', async () => {
    const { tracer, errors } = observed();
    await send(await listen(httpTracing(tracer, (_req, res) => res.end(), { trust: async () => true })));
    expect(errors).to.have.length(1);
    expect(errors[0].message).to.include('trust');
  });
});
