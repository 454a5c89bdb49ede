import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Routing } from '../../lib/lifecycle/served.js';
import { around } from '../../lib/support/around.js';
import { reportOnce } from '../../lib/support/once.js';
import type { Tracer } from '../../lib/tracer/tracer.js';
import type { InboundOptions } from './core/inbound.js';
import { NodeInbound } from './node/node-inbound.js';

/** What is known of Hapi's `request` before routing. Annotate a callback's parameter with Hapi's type for the rest. */
export interface HapiRequest {
  readonly method: string;
  readonly path: string;
  readonly headers: Readonly<Record<string, unknown>>;
  readonly query: Readonly<Record<string, unknown>>;
  readonly info: { readonly remoteAddress: string; readonly host: string; readonly hostname: string };
  readonly raw: { readonly req: IncomingMessage; readonly res: ServerResponse };
}

export type HapiTracingOptions<Request = HapiRequest> = InboundOptions<Request>;

export interface HapiTracingPlugin {
  name: string;
  multiple: boolean;
  requirements: { hapi: string };
  register(server: object, options: unknown): void;
}

/** Hapi's ways into a request. One that is refused for load, or whose bytes are malformed, goes straight to `_reply`. */
const STEPS = ['_execute', '_reply'] as const;

interface RunningRequest extends HapiRequest, Record<(typeof STEPS)[number], (...args: unknown[]) => unknown> {
  readonly route: { readonly method: string; readonly path: string };
  readonly response: unknown;
}

interface HapiServer {
  decorate(type: 'request', name: symbol, method: (request: RunningRequest) => void, options: { apply: true }): void;
  ext(point: 'onPreResponse', method: (request: RunningRequest, h: { continue: symbol }) => symbol): void;
}

/**
 * Gives each request a lifecycle, for Hapi 21. It may be registered before or after other plugins and routes.
 *
 * @example
 * await server.register(hapiTracing(tracer, { echo: false }));
 */
export function hapiTracing<N extends string, Request = HapiRequest>(
  tracer: Tracer<N>,
  options: HapiTracingOptions<Request> = {},
): HapiTracingPlugin {
  const inbound = new NodeInbound('hapiTracing', tracer, options as InboundOptions<RunningRequest>, watchRouting);
  return {
    name: 'throughline',
    multiple: true,
    requirements: { hapi: '21.x.x' },
    register(server, misplaced) {
      if (Object.keys(misplaced ?? {}).length > 0) {
        throw new TypeError('hapiTracing: pass the options to hapiTracing(tracer, options), not to register().');
      }
      traceRequests(server as HapiServer, inbound);
    },
  };
}

/**
 * An extension cannot run the rest of a request in a context: Hapi awaits it and goes on in its own, and `enterWith`
 * would leave the values on the socket, or with the caller of `inject`. So each request's own steps are wrapped.
 */
function traceRequests(server: HapiServer, inbound: NodeInbound<RunningRequest>): void {
  function prepare(request: RunningRequest): void {
    for (const step of STEPS) {
      if (typeof request[step] !== 'function') {
        reportOnce(
          inbound.engine.report,
          `hapiTracing: this version of Hapi has no request.${step}, so what that does is not traced.`,
        );
        return;
      }
      around(request, step, (original) => (...args) => {
        const exchange = inbound.open(request.raw.req, request.raw.res, request);
        inbound.mark(request, exchange);
        return exchange.run(() => original(...args));
      });
    }
  }
  server.decorate('request', Symbol('throughline'), prepare, { apply: true });

  if (inbound.engine.extension === undefined) return;
  server.ext('onPreResponse', (request, h) => {
    const { response } = request;
    if ((response as { isBoom?: boolean } | null)?.isBoom) inbound.find(request)?.observer?.caught(response);
    return h.continue;
  });
}

/** Hapi's own routes, for a 404, a bad path and a CORS preflight, are for no real method. `GET` also serves `HEAD`. */
function watchRouting(request: RunningRequest): Routing {
  return {
    route: () => ([request.method, 'get', '*'].includes(request.route.method) ? request.route.path : undefined),
  };
}
