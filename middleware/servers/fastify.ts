import type { FastifyInstance, FastifyPluginCallback, FastifyRequest } from 'fastify';
import type { Forwarded, Routing } from '../../lib/lifecycle/served.js';
import type { Tracer } from '../../lib/tracer/tracer.js';
import type { InboundOptions } from './core/inbound.js';
import { NodeInbound } from './node/node-inbound.js';

export type FastifyTracingOptions = InboundOptions<FastifyRequest>;

type Registration = FastifyTracingOptions & { tracer: Tracer };

/**
 * Gives each request a lifecycle, for Fastify 5. Register it first, in either form.
 *
 * @example
 * await app.register(fastifyTracing(tracer, { echo: false }));
 * await app.register(fastifyTracing, { tracer, echo: false });
 */
export function fastifyTracing<N extends string>(
  tracer: Tracer<N>,
  options?: FastifyTracingOptions,
): FastifyPluginCallback;
export function fastifyTracing(app: FastifyInstance, options: Registration, done: (error?: Error) => void): void;
export function fastifyTracing(
  first: object,
  options: FastifyTracingOptions = {},
  done?: (error?: Error) => void,
): FastifyPluginCallback | undefined {
  if (done === undefined) return plugin(first, options);
  try {
    const { tracer, ...rest } = options as Registration;
    plugin(tracer, rest)(first as FastifyInstance, {}, done);
  } catch (error) {
    done(error as Error);
  }
  return undefined;
}
unencapsulated(fastifyTracing);

function plugin(tracer: object, options: FastifyTracingOptions): FastifyPluginCallback {
  const inbound = new NodeInbound('fastifyTracing', tracer, options, watchRouting);
  return unencapsulated<FastifyPluginCallback>((app, _options, done) => {
    app.addHook('onRequest', (request, reply, next) => inbound.open(request.raw, reply.raw, request).run(next));
    // The error handler follows this hook. There is no onTimeout hook: over HTTP/2, having one can crash Fastify.
    app.addHook('onError', (request, reply, error, next) => {
      const exchange = inbound.open(request.raw, reply.raw, request);
      exchange.observer?.caught(error);
      exchange.run(next);
    });
    done();
  });
}

function watchRouting(request: FastifyRequest): Routing {
  // Without `trustProxy`, these three give what the connection itself says.
  const forwarded = (): Forwarded => ({ host: request.host, scheme: request.protocol, clientAddress: request.ip });
  return { route: () => request.routeOptions.url, forwarded };
}

/** Fastify's documented way for a plugin's hooks to apply to the instance that registers it. */
function unencapsulated<Plugin extends object>(target: Plugin): Plugin {
  return Object.assign(target, {
    [Symbol.for('skip-override')]: true,
    [Symbol.for('plugin-meta')]: { name: 'throughline', fastify: '5.x' },
  });
}
