/** Sees a handler's result on its way to the server. Neither method throws. */
export interface Responder {
  /** Whether the traces reach the client only on a `Response`. */
  readonly echoesOnResponse: boolean;
  /** Returns what the server is to get in place of `result`. */
  respond(result: unknown): unknown;
  /** The handler threw, and the error goes on to the server. */
  fail(error: unknown): void;
}

/** By shape, because a process can have several classes of that name. */
export function isResponse(value: unknown): value is Response {
  return typeof (value as Response | null | undefined)?.status === 'number' && 'headers' in (value as object);
}

/** The headers of a `fetch` result are another server's, so an ID among them is not the handler's choice. */
export function isFetched(response: Response): boolean {
  return Boolean(response.url);
}

/** A response like `original`, with headers of its own that can be changed. */
export function copyOf(original: Response, body: ConstructorParameters<typeof Response>[0]): Response {
  return new Response(body, original);
}

/** `copyOf`, for a response whose `body` has been looked at. */
export function streamingCopyOf(original: Response, body: ReadableStream | null): Response {
  const copy = copyOf(original, body);
  // @hono/node-server gives a short stream a Content-Length only once `body` has been looked at.
  void copy.body;
  if (!isFetched(original)) return copy;
  const { url, redirected, type } = original;
  return Object.defineProperties(copy, {
    url: { value: url },
    redirected: { value: redirected },
    type: { value: type },
  });
}
