/*
 * Servers send a text, bytes or a file with a Content-Length, and a stream in chunks. No standard property tells the
 * two apart, and asking for `body` is not free of effects: Deno then sends the text in chunks, and @hono/node-server
 * builds a native Response, which is slow and can be sent only once. So each is asked in its own way. Where that finds
 * nothing, the body counts as a stream.
 */

type Held = string | Uint8Array | Blob | ReadableStream | null;

/** The Fetch standard's inner response. A body has a `source` unless it was given as a stream. */
interface InnerResponse {
  readonly body?: { readonly source?: unknown } | null;
}

const bun = (globalThis as { Bun?: { inspect(value: unknown, options: object): string } }).Bun;

export const IS_BUN: boolean = bun !== undefined;
export const IS_DENO: boolean = 'Deno' in globalThis;

/** Reads the property whose key is a symbol with this description. */
function hidden<T>(description: string): (response: Response) => T | undefined {
  let key = Symbol();
  return (response) => {
    if (!(key in response)) {
      key = Object.getOwnPropertySymbols(response).find((own) => own.description === description) ?? key;
    }
    return (response as unknown as Record<symbol, T | undefined>)[key];
  };
}

const nodeServerCache = hidden<[status: number, body: Held]>('cache');
const innerResponse = hidden<InnerResponse>(IS_DENO ? 'response' : 'state');
const denoText = hidden<unknown>('lazy static body');

/** The body as it was given to @hono/node-server's own `Response`, or `undefined` for any other response. */
export function heldBody(response: Response): Held | undefined {
  const cache = nodeServerCache(response);
  return Array.isArray(cache) ? cache[1] : undefined;
}

export function isStream(body: unknown): body is ReadableStream {
  return typeof (body as ReadableStream | null | undefined)?.getReader === 'function';
}

/** Whether the runtime says that it holds all of the body, so that sending it runs none of the user's code. */
export function isWhole(response: Response): boolean {
  if (bun) return /^ *(?:Blob|FileRef|S3Ref) /m.test(bun.inspect(response, { depth: 0, colors: false }));
  return (innerResponse(response)?.body?.source ?? (IS_DENO ? denoText(response) : undefined) ?? null) !== null;
}
