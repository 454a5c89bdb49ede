import { around } from '../../../lib/support/around.js';
import type { ErrorHandler } from '../../../lib/support/guard.js';
import { reportOnce } from '../../../lib/support/once.js';
import type { Attempt } from '../core/outbound.js';
import { PlainHeaders } from '../core/plain-headers.js';

type Headers = Record<string, unknown>;
type Dispatch = (packet: { readonly metadata?: Headers }, ...rest: unknown[]) => unknown;

/** The protected methods through which a client's messages leave. */
interface Sender {
  publish: Dispatch;
  dispatchEvent: Dispatch;
  /** Kafka's. */
  dispatchBatchEvent: Dispatch;
  /** RabbitMQ's. */
  mergeHeaders(...args: unknown[]): Headers | undefined;
}

/** Each of Nest's clients, by a public method that only it has. A bundler may rename the classes. */
const SYSTEMS = Object.entries({
  tcp: 'createSocket',
  redis: 'createRetryStrategy',
  rabbitmq: 'consumeChannel',
  nats: 'createSubscriptionHandler',
  mqtt: 'mergePacketOptions',
  kafka: 'subscribeToResponseOf',
});

/** `undefined` for a custom transport. */
export function systemOf(client: object): string | undefined {
  return SYSTEMS.find(([, method]) => method in client)?.[0];
}

/** Makes each message take along the values of `current()`, where its transport has a place for them. */
export function carryValues(client: object, current: () => Attempt | undefined, report: ErrorHandler): void {
  const sender = client as Sender;
  const system = systemOf(client);

  function has(method: keyof Sender): boolean {
    if (typeof sender[method] === 'function') return true;
    reportOnce(report, `tracedClient: this ${system} client has no ${method}, so messages go without the values.`);
    return false;
  }

  function inMetadata(method: Exclude<keyof Sender, 'mergeHeaders'>): void {
    if (!has(method)) return;
    around(sender, method, (dispatch) => (packet, ...rest) => {
      const attempt = current();
      return dispatch(attempt ? { ...packet, metadata: withValues(packet.metadata, attempt) } : packet, ...rest);
    });
  }

  if (system === 'rabbitmq') {
    if (!has('mergeHeaders')) return;
    // After the serializer, so that it works with any, and has the headers of the record and of the client before it.
    around(sender, 'mergeHeaders', (merge) => (...args) => {
      const attempt = current();
      return attempt ? withValues(merge(...args), attempt) : merge(...args);
    });
  } else if (system === 'tcp' || system === 'redis' || (system !== undefined && makesHeadersOfMetadata(client))) {
    inMetadata('publish');
    inMetadata('dispatchEvent');
    if (system === 'kafka') inMetadata('dispatchBatchEvent');
  }
}

/** Nest 12 has a packet's `metadata`, and this hook to set it. Nest 11 would write it into the body or drop it. */
function makesHeadersOfMetadata(client: object): boolean {
  return 'setOnDispatchHook' in client;
}

/** A copy, in which the caller's own headers win. */
function withValues(given: Headers | undefined, attempt: Attempt): Headers {
  const headers = { ...given };
  attempt.prepareHop(undefined, new PlainHeaders(headers));
  return headers;
}
