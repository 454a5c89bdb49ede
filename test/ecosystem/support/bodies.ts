export const bytes = (text) => new TextEncoder().encode(text);

/** A stream that asks its source for nothing until it is read. */
export function lazyStream(source, { cancel, type } = {}) {
  const iterator = source[Symbol.asyncIterator]();
  async function pull(controller) {
    const { done, value } = await iterator.next();
    if (!done) return controller.enqueue(new Uint8Array(Buffer.from(value)));
    controller.close();
    controller.byobRequest?.respond(0);
  }
  return new ReadableStream({ type, pull, cancel }, { highWaterMark: 0 });
}

/** What a contract's handler returned, as the body of a `Response`. */
export const bodyFrom = (result) => (typeof result === 'string' ? result : lazyStream(result));
