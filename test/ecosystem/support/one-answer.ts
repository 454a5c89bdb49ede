import { Readable } from 'node:stream';

/* The server contract speaks of requests and responses. These let a transport with messages play along. */

/** The contract's application, as a function from a request to the text of its one answer. */
export async function answerOf({ handle }, request) {
  try {
    return { status: 200, text: await handle(undefined, undefined, request) };
  } catch {
    return { status: 500, text: '' };
  }
}

/** What a target's `open` returns, for a promise of the answer and of the echoed headers. */
export function opened(answer, hangUp) {
  const head = answer.then(({ status, text, headers }) => ({
    status,
    headers,
    body: Readable.from([Buffer.from(text)]),
  }));
  head.catch(() => {});
  return { stream: { end() {} }, head, hangUp };
}
