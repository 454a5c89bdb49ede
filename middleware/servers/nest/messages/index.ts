import type { ModulesContainer } from '@nestjs/core';
import { outside } from '../../../../lib/lifecycle/capture.js';
import type { Engine } from '../../../../lib/lifecycle/engine.js';
import { around } from '../../../../lib/support/around.js';
import { reportOnce } from '../../../../lib/support/once.js';
import { shared } from '../../../../lib/support/shared.js';
import type { Inbound } from '../../core/inbound.js';
import { handlersIn } from '../errors.js';
import type { NestRequest } from '../request.js';
import { handleIn } from './handling.js';
import { MessageIncoming } from './incoming.js';
import { watchMetadata } from './metadata.js';
import { envelopeOf } from './transports.js';

interface Handler {
  (...args: unknown[]): unknown;
  /** The next handler of the same event, which this one calls. */
  readonly next?: Handler;
}

/** A transport's `Server`, or a custom strategy. */
interface Server {
  addHandler(pattern: unknown, handler: Handler, isEvent?: boolean, ...rest: unknown[]): unknown;
  listen(...args: unknown[]): unknown;
}

const NO_REGISTRY = 'ThroughlineModule: this Nest has no getRpcTargetRegistry, so messages are untraced. Upgrade it.';
/** What `@MessagePattern` and `@EventPattern` leave on a method. */
const PATTERN = 'microservices:pattern';

const tracedBy = shared('nest.servers', () => new WeakMap<object, Set<Engine>>());

/** Gives a lifecycle to each message of each microservice, which Nest announces before it adds the handlers. */
export function serveMessages(inbound: Inbound<NestRequest>, modules: ModulesContainer): void {
  if (modules.getRpcTargetRegistry !== undefined) {
    modules.getRpcTargetRegistry().subscribe((server) => traceServer(inbound, server as Server));
  } else if (handlersIn(modules).some((handler) => Reflect.hasMetadata(PATTERN, handler))) {
    reportOnce(inbound.engine.report, NO_REGISTRY);
  }
}

/** Nest's processing hooks would not do: each has room for one user, and a custom strategy need not call them. */
function traceServer(inbound: Inbound<NestRequest>, server: Server): void {
  const { engine } = inbound;
  const engines = tracedBy().get(server) ?? new Set();
  if (engines.has(engine) || typeof server?.addHandler !== 'function') return;
  tracedBy().set(server, engines.add(engine));

  const takeMetadata = watchMetadata(server, engine.report);
  const handlers: Handler[] = [];

  around(server, 'listen', outside);

  around(server, 'addHandler', (addHandler) => (pattern, handler, isEvent, ...rest) => {
    let isCalledByAnother = false;
    // A proxy, because Nest puts `next` on what it is given, and reads it from the original.
    const traced = new Proxy(handler, {
      apply(target, self, args) {
        const handle = (): unknown => Reflect.apply(target, self, args);
        if (isCalledByAnother) return handle();

        const [data, context] = args;
        const envelope = envelopeOf(data, context, takeMetadata, engine.report);
        const { holder } = envelope;
        // `grpcServerTracing` has begun the call's lifecycle.
        const earlier = envelope.system === 'grpc' && holder ? inbound.find(holder) : undefined;
        if (earlier !== undefined) return earlier.run(handle);

        const incoming = new MessageIncoming(engine, { pattern, data, context }, envelope, isEvent === true);
        const exchange = inbound.begin(incoming.request, incoming);
        if (holder && Object.isExtensible(holder)) inbound.mark(holder, exchange);
        return handleIn(inbound, exchange, handle);
      },
    });
    const last = handlers.filter(({ next }) => next === undefined);
    const result = addHandler(pattern, traced, isEvent, ...rest);
    isCalledByAnother = last.some(({ next }) => next !== undefined);
    handlers.push(traced);
    return result;
  });
}
