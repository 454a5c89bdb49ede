import type { ClientObserver } from '../../../lib/lifecycle/called.js';
import { outside } from '../../../lib/lifecycle/capture.js';
import { bind, currentContext, read, runIn, type Slot } from '../../../lib/lifecycle/context.js';
import { type Engine, engineOf } from '../../../lib/lifecycle/engine.js';
import type { Message } from '../../../lib/lifecycle/served.js';
import { around } from '../../../lib/support/around.js';
import { check, either, withMethods } from '../../../lib/support/options.js';
import { shared } from '../../../lib/support/shared.js';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import { type Attempt, Outbound } from '../core/outbound.js';
import { PlainHeaders } from '../core/plain-headers.js';
import { derive, isObservable } from './observable.js';
import { carryValues, systemOf } from './transports.js';

/** A `ClientProxy` of `@nestjs/microservices`. */
export interface NestClient {
  send(pattern: never, data: never): unknown;
  emit(pattern: never, data: never): unknown;
}

type Send = (pattern: unknown, ...rest: unknown[]) => unknown;

interface Client {
  send: Send;
  emit: Send;
  /** Kafka's. */
  emitBatch: Send;
  connect(...args: unknown[]): unknown;
  close(...args: unknown[]): unknown;
  on(event: unknown, listener: (...args: unknown[]) => unknown): unknown;
}

const CALLER = 'tracedClient';
/** A test's stand-in often has only the method that it needs. */
const A_CLIENT = either(withMethods('a ClientProxy with send', 'send'), withMethods('emit', 'emit'));
const GRPC = `${CALLER} does not serve a gRPC client. Put grpcClientTracing(tracer) in its channelOptions.interceptors.`;

const tracedBy = shared('nest.clients', () => new WeakMap<object, Set<Engine>>());

/**
 * Makes a microservice client send the current values with each message, and answer in its caller's lifecycle.
 * Returns the same client. Call it before the client connects; twice equals once.
 *
 * @example
 * const stock = tracedClient(tracer, ClientProxyFactory.create({ transport: Transport.TCP }));
 */
export function tracedClient<N extends string, C extends NestClient>(tracer: Tracer<N>, client: C): C {
  const engine = engineOf(CALLER, tracer);
  check(`${CALLER}: the client`, client, A_CLIENT);
  if ('getClientByServiceName' in client) throw new TypeError(GRPC);
  if (isStandIn(client)) return client;
  const engines = tracedBy().get(client) ?? new Set();
  if (engines.has(engine)) return client;
  tracedBy().set(client, engines.add(engine));

  keepConnectionOutside(client as unknown as Client);
  traceMessages(new Outbound(CALLER, tracer, {}), engine, client as unknown as Client);
  return client;
}

/** A plain object with a test's spies, which would be spies no longer if they were wrapped. */
function isStandIn(client: object): boolean {
  return !('send' in Object(Object.getPrototypeOf(client)));
}

/** The first message opens the connection, which would keep that request's context for good. */
function keepConnectionOutside(client: Client): void {
  for (const name of ['connect', 'close'] as const) {
    if (!(name in client)) continue;
    around(client, name, outside);
  }
  // A socket reports a failed write in the context of the writer.
  if ('on' in client) around(client, 'on', (on) => (event, listener) => on(event, outside(listener)));
}

function traceMessages(outbound: Outbound, engine: Engine, client: Client): void {
  const system = systemOf(client);
  /** A message leaves after `connect()`, by when its caller may have set a field anew, or stopped. So it waits here. */
  const leaving: Slot<Attempt> = {};
  carryValues(client, () => read(leaving), engine.report);

  function begin(pattern: unknown, isEvent: boolean): Attempt | undefined {
    const origin = outbound.origin();
    const describe = (): Message => ({ protocol: 'message', system, pattern, isEvent });
    return origin && outbound.begin(origin, { headers: new PlainHeaders({}), url: () => '', describe });
  }

  function leave<R>(attempt: Attempt | undefined, send: () => R): R {
    return runIn(bind(leaving, attempt, currentContext()), send);
  }

  // Cold: each subscription sends a message, and is its caller.
  around(client, 'send', (send) => (pattern, ...rest) => {
    const replies = send(pattern, ...rest);
    if (!isObservable(replies)) return replies;
    return derive(replies, (subscriber) => {
      const here = engine.capture();
      const attempt = begin(pattern, false);
      const observer = attempt?.observer;
      // A caller that unsubscribes has had all that it wants.
      subscriber.add(() => succeed(observer));
      return leave(attempt, () =>
        replies.subscribe({
          next: (reply) => here(() => subscriber.next(reply)),
          error(error) {
            observer?.failed(error);
            here(() => subscriber.error(error));
          },
          complete() {
            succeed(observer);
            here(() => subscriber.complete());
          },
        }),
      );
    });
  });

  // Hot: the message leaves whether or not anyone subscribes, and promises keep the caller's context.
  for (const name of ['emit', 'emitBatch'] as const) {
    if (!(name in client)) continue;
    around(client, name, (emit) => (pattern, ...rest) => {
      const attempt = begin(pattern, true);
      const sent = leave(attempt, () => emit(pattern, ...rest));
      if (attempt?.observer !== undefined) watchEvent(sent, attempt.observer);
      return sent;
    });
  }
}

function watchEvent(sent: unknown, observer: ClientObserver): void {
  // A subclass may have made it cold, and then a subscription of ours would send the event again.
  const isHot = isObservable(sent) && 'connect' in sent;
  if (isHot) sent.subscribe({ error: (error) => observer.failed(error), complete: () => succeed(observer) });
  else succeed(observer);
}

/** A message has no status. After `failed`, this does nothing. */
function succeed(observer: ClientObserver | undefined): void {
  observer?.responded(0, undefined, undefined);
}
