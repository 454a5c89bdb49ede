import type { Exchange } from '../core/exchange.js';

export interface BodyListener {
  ended(complete: boolean): void;
  failed(error: unknown): void;
}

/**
 * A stream with the chunks of `source`, which is read and cancelled inside the lifecycle, and only on demand.
 *
 * From Node 24 on, a text cannot be told from any other byte stream. So a byte stream that `mayBeText` is read one
 * chunk ahead, which is all of a text: its lifecycle then ends even if nobody reads it.
 */
export function relay(
  source: ReadableStream,
  exchange: Exchange,
  mayBeText: boolean,
  listener: BodyListener,
): ReadableStream {
  const isBytes = isByteStream(source);
  const reader = source.getReader();
  let isCancelled = false;
  reader.closed.then(() => listener.ended(!isCancelled), listener.failed);

  const underlying = {
    type: isBytes ? 'bytes' : undefined,
    async pull(controller: ReadableStreamDefaultController & Partial<ReadableByteStreamController>): Promise<void> {
      const { done, value } = await exchange.run(() => reader.read());
      if (isCancelled) return;
      if (!done) return controller.enqueue(value);
      controller.close();
      (controller.byobRequest as { respond(bytes: number): void } | null | undefined)?.respond(0);
    },
    cancel(reason: unknown): Promise<void> {
      isCancelled = true;
      return exchange.run(() => reader.cancel(reason));
    },
  };
  return new ReadableStream(underlying as object, { highWaterMark: isBytes && mayBeText ? 1 : 0 });
}

function isByteStream(stream: ReadableStream): boolean {
  try {
    stream.getReader({ mode: 'byob' }).releaseLock();
    return true;
  } catch {
    return false;
  }
}
