import type { FastifyInstance } from 'fastify';
import { ownSymbol } from '../../../lib/support/symbol.js';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import type { InboundOptions } from '../core/inbound.js';
import { fastifyTracing } from '../fastify.js';

/**
 * Nest has added its hooks for CORS and for middleware before any module exists, and Fastify has no public way to get
 * ahead of a hook. So ours is added as usual, and then moved to the front.
 */
export function mountOnFastify(instance: unknown, tracer: Tracer, options: InboundOptions<object>): void {
  const app = instance as FastifyInstance;
  if (Number.parseInt(app.version, 10) < 5) {
    throw new TypeError(`ThroughlineModule.forRoot needs Fastify 5, as in Nest 11 and 12, but this is ${app.version}.`);
  }
  const key = ownSymbol(app, 'fastify.hooks');
  const hooks: unknown = key && Reflect.get(app, key)?.onRequest;
  if (!Array.isArray(hooks)) {
    throw new TypeError(`ThroughlineModule.forRoot cannot find the list of onRequest hooks in Fastify ${app.version}.`);
  }

  let theirs = 0;
  app.after(() => {
    theirs = hooks.length;
  });
  fastifyTracing(tracer, options)(app, {}, () => {});
  app.after(() => void hooks.unshift(...hooks.splice(theirs)));
}
