import type { ErrorHandler } from '../../../lib/support/guard.js';
import { type Attempt, parseUrl } from './outbound.js';

type Input = Parameters<typeof fetch>[0];

const MAX_REDIRECTS = 20;
const REDIRECT_STATUSES = new Set([301, 302, 303, 307, 308]);
const BODY_HEADERS = ['content-encoding', 'content-language', 'content-length', 'content-location', 'content-type'];
const SAME_ORIGIN_HEADERS = ['authorization', 'cookie', 'host', 'proxy-authorization'];
const INIT_KEYS = [
  ...['cache', 'credentials', 'duplex', 'headers', 'integrity', 'keepalive', 'method', 'mode', 'redirect'],
  ...['body', 'referrer', 'referrerPolicy', 'signal'],
];

function isRequest(input: Input): input is Request {
  return typeof input === 'object' && input !== null && 'url' in input && 'headers' in input;
}

export function urlOf(input: Input): string {
  return isRequest(input) ? input.url : String(input);
}

/** What a call to `fetch` asks for, as one plain object with a copy of the headers. A Request keeps its own body. */
export function flattenInit(input: Input, init: RequestInit | undefined): RequestInit & { headers: Headers } {
  const flat: Record<string, unknown> = { ...init };
  // Read by name, because `init` can be a Request too, whose settings are not own properties.
  for (const key of INIT_KEYS) {
    const given: unknown = init ? Reflect.get(init, key) : undefined;
    const value = given === undefined && key !== 'body' && isRequest(input) ? Reflect.get(input, key) : given;
    if (value !== undefined) flat[key] = value;
  }
  return { ...flat, headers: new Headers(flat.headers as RequestInit['headers']) };
}

/**
 * `fetch` has no hook between redirects and forwards custom headers anywhere. So that `hosts` holds on every hop,
 * this follows them itself, by the rules of the Fetch standard's "HTTP-redirect fetch".
 */
export async function fetchEachHop(
  send: typeof fetch,
  input: Input,
  init: RequestInit & { headers: Headers },
  attempt: Attempt,
  report: ErrorHandler,
): Promise<Response> {
  let url = parseUrl(() => urlOf(input));
  attempt.prepareHop(url, init.headers);
  if (url === undefined || (init.redirect ?? 'follow') !== 'follow') return send(input, init);
  if (init.integrity) {
    // The digest would be checked against a redirect's own body.
    const before = [...init.headers].length;
    attempt.prepareHop(undefined, init.headers);
    if ([...init.headers].length < before) report(new Error(INTEGRITY_NOTICE));
    return send(input, init);
  }

  let hop = { ...init, redirect: 'manual' as const };
  let replay = replayOfBody(input, init);
  let response = await send(input, hop);
  for (let count = 0; ; count++) {
    const location = REDIRECT_STATUSES.has(response.status) ? response.headers.get('location') : null;
    if (location === null)
      return count === 0 ? response : Object.defineProperty(response, 'redirected', { value: true });
    response.body?.cancel().catch(() => {});

    const next = redirectTarget(location, url, count);
    const method = hop.method?.toUpperCase() ?? 'GET';
    hop = { ...hop, headers: new Headers(hop.headers) };
    if (response.status !== 303 && replay === undefined) throw failure('a streamed body cannot be sent again');
    if (response.status === 303 ? method !== 'GET' && method !== 'HEAD' : response.status < 303 && method === 'POST') {
      hop.method = 'GET';
      replay = () => null;
      for (const name of BODY_HEADERS) hop.headers.delete(name);
    }
    if (next.origin !== url.origin) for (const name of SAME_ORIGIN_HEADERS) hop.headers.delete(name);
    hop.body = await replay?.();

    url = next;
    attempt.prepareHop(url, hop.headers);
    response = await send(url.href, hop);
  }
}

const INTEGRITY_NOTICE = 'A fetch with `integrity` went out without trace headers: `hosts` cannot watch its redirects.';

function redirectTarget(location: string, from: URL, count: number): URL {
  // Header values arrive as Latin-1, and servers write UTF-8.
  const target = parseUrl(() => new URL(Buffer.from(location, 'latin1').toString(), from));
  if (target?.protocol !== 'http:' && target?.protocol !== 'https:') throw failure('the redirect is to no HTTP(S) URL');
  if (count === MAX_REDIRECTS) throw failure('redirect count exceeded');
  return target;
}

type Replay = () => RequestInit['body'] | Promise<ArrayBuffer>;

/** How to get the body again for a later hop; `undefined` for a stream, which is never held in memory. */
function replayOfBody(input: Input, { body }: RequestInit): Replay | undefined {
  if (body !== undefined && body !== null) return Symbol.asyncIterator in Object(body) ? undefined : () => body;
  if (!isRequest(input) || input.body === null || input.bodyUsed) return () => null;
  const copy = input.clone();
  try {
    // The one way to tell: the standard refuses no-cors exactly when the body came from a stream.
    const buffered = new Request(copy, { method: 'POST', mode: 'no-cors' });
    let bytes: Promise<ArrayBuffer> | undefined;
    return () => {
      bytes ??= buffered.arrayBuffer();
      return bytes;
    };
  } catch {
    copy.body?.cancel().catch(() => {});
    return undefined;
  }
}

function failure(cause: string): TypeError {
  return new TypeError('fetch failed', { cause: new Error(cause) });
}
