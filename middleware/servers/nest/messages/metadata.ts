import { bind, currentContext, read, runIn, type Slot } from '../../../../lib/lifecycle/context.js';
import { around } from '../../../../lib/support/around.js';
import { type ErrorHandler, isThenable } from '../../../../lib/support/guard.js';
import { reportOnce } from '../../../../lib/support/once.js';

/** Nest's servers for TCP and Redis. */
interface PacketServer {
  deserializer: { deserialize(...args: unknown[]): unknown };
  handleMessage(...args: unknown[]): unknown;
}

/** What is known of a message between its arrival and its handler. */
interface Delivery {
  metadata?: unknown;
}

const UNSEEN = 'ThroughlineModule: this server has no handleMessage or deserializer, so messages may get new values.';

/**
 * TCP and Redis have no headers, so the values are in the packet's `metadata`. Nest 11 shows that to the deserializer
 * alone, and a custom one may drop it. Returns the function that takes it, for the message that is being handled.
 */
export function watchMetadata(target: object, report: ErrorHandler): () => unknown {
  if (!('bindHandler' in target || 'createRedisClient' in target)) return () => undefined;
  const server = target as unknown as PacketServer;
  const { deserializer } = server;
  if (typeof server.handleMessage !== 'function' || typeof deserializer?.deserialize !== 'function') {
    reportOnce(report, UNSEEN);
    return () => undefined;
  }

  const slot: Slot<Delivery> = {};
  around(
    server,
    'handleMessage',
    (handleMessage) =>
      (...args) =>
        runIn(bind(slot, {}, currentContext()), () => handleMessage(...args)),
  );

  function deserialize(raw: unknown, ...rest: unknown[]): unknown {
    const delivery = read(slot) ?? {};
    const note = (packet: unknown): unknown => {
      delivery.metadata = (packet as Delivery | undefined)?.metadata ?? (raw as Delivery | undefined)?.metadata;
      return packet;
    };
    const packet = deserializer.deserialize(raw, ...rest);
    return isThenable(packet) ? packet.then(note) : note(packet);
  }
  // The user's deserializer may be frozen, or serve another server too.
  server.deserializer = Object.create(deserializer, { deserialize: { value: deserialize } });

  return () => {
    const delivery = read(slot) ?? {};
    const { metadata } = delivery;
    // The context lives as long as any timer of the handler.
    delivery.metadata = undefined;
    return metadata;
  };
}
