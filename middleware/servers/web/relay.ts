import { IS_WORKERD } from '../../../lib/support/workerd.js';
import type { Exchange } from '../core/exchange.js';
import { hasKnownLength } from './private-members.js';

type OnEnd = (complete: boolean) => void;

export const isStream = (body: unknown): body is ReadableStream => typeof Object(body).getReader === 'function';

/** Not a polyfill's. */
export const isNativeStream = (body: unknown): boolean => body instanceof ReadableStream;

/**
 * A stream with the chunks of `source`, which is read and cancelled inside the lifecycle, and only on demand.
 *
 * From Node 24 on, a text cannot be told from any other byte stream. So a byte stream that `mayBeText` is read one
 * chunk ahead, which is all of a text: its lifecycle then ends even if nobody reads it.
 */
export function relay(source: ReadableStream, exchange: Exchange, onEnd?: OnEnd, mayBeText = false): ReadableStream {
  const isNative = isNativeStream(source);
  // A byte stream takes the memory of each chunk away from its owner. Only a native one has given it to us.
  const isBytes = isNative && isByteStream(source);
  const reader = source.getReader();
  let isCancelled = false;
  const fail = (error: unknown): void => {
    if (!isCancelled) exchange.observer?.caught(error);
    onEnd?.(false);
  };
  reader.closed.then(() => onEnd?.(true), fail);

  const underlying = {
    type: isBytes ? 'bytes' : undefined,
    async pull(controller: ReadableStreamDefaultController & Partial<ReadableByteStreamController>): Promise<void> {
      const reading = exchange.run(() => reader.read());
      // A polyfill's `closed` may miss a failure.
      reading.catch(fail);
      const { done, value } = await reading;
      if (isCancelled) return;
      if (!done) return controller.enqueue(!isNative && typeof value === 'string' ? Buffer.from(value) : value);
      controller.close();
      (controller.byobRequest as { respond(bytes: number): void } | null | undefined)?.respond(0);
    },
    cancel(reason: unknown): Promise<void> {
      isCancelled = true;
      // A polyfill on a Node stream would put the cancel off until a waiting read is over.
      if (!isNative) exchange.run(() => (source as { destroy?(): void }).destroy?.());
      const cancelled = exchange.run(() => reader.cancel(reason));
      onEnd?.(false);
      return cancelled;
    },
  };
  return new ReadableStream(underlying as object, { highWaterMark: isBytes && mayBeText ? 1 : 0 });
}

/** Whether workerd would send a relay differently: without its length, or unpacked and packed again. */
export function needsOwnStream({ headers }: Response, body: ReadableStream): boolean {
  if (!IS_WORKERD || !isNativeStream(body)) return false;
  return hasKnownLength(body) || (headers.has('content-encoding') && isByteStream(body));
}

function isByteStream(stream: ReadableStream): boolean {
  try {
    const reader = stream.getReader({ mode: 'byob' });
    reader.releaseLock();
    return reader instanceof ReadableStreamBYOBReader;
  } catch {
    return false;
  }
}
