import type { EventEmitter } from 'node:events';
import { onClose } from '../../../lib/support/on-close.js';

/**
 * A pipelined response waits for its turn without a socket. It gets no `close` if the client leaves meanwhile,
 * and its writes are flushed from the context of the response before it.
 */
export function followQueued(
  socket: EventEmitter,
  res: EventEmitter,
  inside: (task: () => void) => void,
  hangUp: () => void,
): void {
  res.once('finish', onClose(socket, hangUp));

  for (const name of ['write', 'end']) {
    const original = Reflect.get(res, name);
    Reflect.set(res, name, (...args: unknown[]): unknown => {
      const callback = args.at(-1);
      if (typeof callback === 'function')
        args[args.length - 1] = (error: unknown) => inside(() => callback.call(res, error));
      return Reflect.apply(original, res, args);
    });
  }
}
