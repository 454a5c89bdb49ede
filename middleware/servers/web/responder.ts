import { type BodyGiven, heldBy } from './private-members.js';

/** Sees a handler's result on its way to the server. Neither method throws. */
export interface Responder {
  /** Returns what the server is to get in place of `result`. */
  respond(result: unknown): unknown;
  /** The handler threw, and the error goes on to the server. */
  fail(error: unknown): void;
}

/** By shape, because a process can have several classes of that name. */
export function isResponse(value: unknown): value is Response {
  return typeof (value as Response | null | undefined)?.status === 'number' && 'headers' in (value as object);
}

/**
 * Whether the headers are another server's, so that an ID among them is not the handler's choice. A copy of a `fetch`
 * result, such as Hono's `proxy()` makes, has lost its URL, but not the Date that the other server gave it.
 */
export function isPassedOn(response: Response): boolean {
  return response.headers.has('date') || (heldBy(response) === undefined && Boolean(response.url));
}

/** A response like `original`, whose `body` has been looked at, with headers of its own that can be changed. */
export function streamingCopyOf(original: Response, body: BodyGiven): Response {
  const copy = new Response(body, original);
  // @hono/node-server gives a short stream a Content-Length only once `body` has been looked at.
  void copy.body;
  const { url, redirected, type } = original;
  if (!url) return copy;
  return Object.defineProperties(copy, {
    url: { value: url },
    redirected: { value: redirected },
    type: { value: type },
  });
}
