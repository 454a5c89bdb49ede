import { expect } from 'chai';
import fastify from 'fastify';
import { fastifyTracing } from 'throughline/fastify';
import { listen, send, until } from '../../support/network.js';
import { ID, observed, rejectionOf } from '../../support/tracing.js';

describe('Fastify', () => {
  it('runs every later hook inside, in child plugins and under inject too', async () => {
    const { tracer, id, events } = observed();
    const hooks = ['onRequest', 'preValidation', 'preHandler', 'onSend', 'onResponse'];
    const seen = [];
    const app = fastify().register(fastifyTracing, { tracer });
    app.register(async (child) => {
      for (const hook of hooks) child.addHook(hook, async () => void seen.push(id()));
      child.post('/', async (request) => `${request.body.a} ${id()}`);
    });
    const { body, headers } = await app.inject({ method: 'POST', url: '/', headers: { [ID]: 'A' }, body: { a: 1 } });
    await until(() => events.length === 2);
    expect([body, headers['x-trace-id'], seen]).to.deep.equal(['1 A', 'A', hooks.map(() => 'A')]);
  });

  it('runs the error handler inside when the error is sent from a lost context', async () => {
    const { tracer, id } = observed();
    const app = await fastify().register(fastifyTracing(tracer));
    app.setErrorHandler(() => id());
    await app.get('/', (_request, reply) => void tracer.detach(() => reply.send(new Error('boom')))).ready();
    expect((await send(await listen(app.server), { headers: { [ID]: 'A' } })).text).to.equal('A');
  });

  it('fails to start when registered without a tracer', async () => {
    expect((await rejectionOf(fastify().register(fastifyTracing).ready())).message).to.include('must be a Tracer');
  });

  it('is known by its name to plugins that depend on it, and refuses another major version', async () => {
    const { tracer } = observed();
    expect((await fastify().register(fastifyTracing(tracer))).hasPlugin('throughline')).to.equal(true);
    const old = Object.defineProperty(fastify(), 'version', { value: '4.29.0' });
    expect((await rejectionOf(old.register(fastifyTracing(tracer)).ready())).message).to.include("expected '5.x'");
  });
});
