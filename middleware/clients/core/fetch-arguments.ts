import { types } from 'node:util';

export type Input = Parameters<typeof fetch>[0];
export type FlatInit = RequestInit & { headers: Headers };

const INIT_KEYS = [
  ...['cache', 'credentials', 'dispatcher', 'duplex', 'headers', 'integrity', 'keepalive', 'method', 'mode'],
  ...['body', 'priority', 'redirect', 'referrer', 'referrerPolicy', 'signal'],
  // Cloudflare Workers' own.
  'cf',
];
const NORMALIZED_METHODS = /^(delete|get|head|options|post|put)$/i;

function isRequest(input: Input): input is Request {
  return typeof input === 'object' && input !== null && 'url' in input && 'headers' in input;
}

export function urlOf(input: Input): string {
  return isRequest(input) ? input.url : String(input);
}

/** As it is sent: fetch leaves `patch` and unknown methods in the case that they were given in. */
export function methodOf(init: RequestInit): string {
  const method = String(init.method ?? 'GET');
  return NORMALIZED_METHODS.test(method) ? method.toUpperCase() : method;
}

/** What a call to `fetch` asks for, as one plain object with a copy of the headers. A Request keeps its own body. */
export function flattenInit(input: Input, init: RequestInit | undefined): FlatInit {
  const flat: Record<string, unknown> = { ...init };
  const request = isRequest(input) ? input : undefined;
  // Read by name, because `init` can be a Request too, whose settings are not own properties.
  if (request !== undefined || (init && Object.getPrototypeOf(init) !== Object.prototype)) {
    const given = (key: string): unknown => (init ? Reflect.get(init, key) : undefined);
    // By the standard, any option makes a Request forget its referrer.
    const keepsReferrer = INIT_KEYS.every((key) => given(key) === undefined);
    for (const key of INIT_KEYS) {
      const isInherited = key !== 'body' && (keepsReferrer || !key.startsWith('referrer'));
      const value = given(key) === undefined && request && isInherited ? Reflect.get(request, key) : given(key);
      if (value !== undefined) flat[key] = value;
    }
  }
  flat.headers = new Headers(flat.headers as RequestInit['headers']);
  return flat as unknown as FlatInit;
}

/**
 * For a call with a `Request` alone. Some functions, such as SvelteKit's `fetch`, read nothing beside a `Request`, so
 * they get a copy that has the options too. Only the global class is known to survive copying.
 */
export function withOptionsInRequest(send: typeof fetch): typeof fetch {
  return (input, init) => {
    const isPlainRequest = isRequest(input) && Object.getPrototypeOf(input) === Request.prototype;
    return send(isPlainRequest ? new Request(input, init) : input, init);
  };
}

export type Replay = () => RequestInit['body'] | Promise<ArrayBuffer>;

export const NO_BODY: Replay = () => null;

/** How to get the body, as it is now, again for a later hop. `undefined` for a stream, which is never held in memory. */
export function replayOfBody(input: Input, { body }: RequestInit): Replay | undefined {
  if (body !== undefined && body !== null) {
    if (Symbol.asyncIterator in Object(body)) return undefined;
    const copy = copyOfBody(body) as RequestInit['body'];
    return () => copy;
  }
  if (!isRequest(input) || input.body === null || input.bodyUsed || input.body.locked) return NO_BODY;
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

function copyOfBody(body: NonNullable<RequestInit['body']>): unknown {
  if (typeof body === 'string') return body;
  if (types.isArrayBuffer(body)) return body.slice(0);
  if (ArrayBuffer.isView(body)) return new Uint8Array(body.buffer, body.byteOffset, body.byteLength).slice();
  // By tag, because the undici package has classes of its own.
  const tag = Reflect.get(Object(body), Symbol.toStringTag);
  if (tag === 'Blob' || tag === 'File') return body;
  if (tag === 'URLSearchParams') return new URLSearchParams(body as URLSearchParams);
  if (tag !== 'FormData') return String(body);
  const form = new (body.constructor as typeof FormData)();
  for (const [name, value] of body as FormData) form.append(name, value);
  return form;
}
