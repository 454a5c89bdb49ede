import type { EventEmitter } from 'node:events';

const waiting = new WeakMap<EventEmitter, Set<() => void>>();

/** Calls back when a connection closes, with one listener however many wait. Returns the function that cancels. */
export function onClose(connection: EventEmitter, callback: () => void): () => void {
  const callbacks = waiting.get(connection) ?? watch(connection);
  callbacks.add(callback);
  return () => callbacks.delete(callback);
}

function watch(connection: EventEmitter): Set<() => void> {
  const callbacks = new Set<() => void>();
  waiting.set(connection, callbacks);
  connection.once('close', () => {
    for (const callback of callbacks) callback();
  });
  return callbacks;
}
