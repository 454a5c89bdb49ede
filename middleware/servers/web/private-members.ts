import { ownSymbol } from '../../../lib/support/symbol.js';

/*
 * What the Fetch standard does not tell: whether a body is whole, as a text is, or a stream that has yet to run. Only
 * reading would show it, and a stream must not be read early, nor a text lose its Content-Length. So this file, and no
 * other, looks at private members. Where one is missing, the body counts as a stream.
 */

const bun = (globalThis as { Bun?: { inspect(value: unknown, options: object): string } }).Bun;

export const IS_BUN: boolean = bun !== undefined;
export const IS_DENO: boolean = 'Deno' in globalThis;

function privateMember<T>(target: object, description: string): T | undefined {
  const key = ownSymbol(target, description);
  return key && Reflect.get(target, key);
}

/** What was given to @hono/node-server's own `Response`. Asking for its `body` builds a native one, sent only once. */
export function heldBy(response: Response): { body: BodyGiven; headers: object } | undefined {
  const cache = privateMember(response, 'cache');
  return Array.isArray(cache) ? { body: cache[1], headers: cache[2] ?? {} } : undefined;
}

/** The native twin of @hono/node-server's own `Request`. Copies are made from it, and it has headers of its own. */
export function twinOf(request: Request): Request | undefined {
  return privateMember(request, 'requestCache');
}

export function isWhole(response: Response): boolean {
  if (bun) return /^ *(?:Blob|FileRef|S3Ref) /m.test(bun.inspect(response, { depth: 0, colors: false }));
  // The standard's inner response, whose body has a source unless it was given as a stream.
  const inner = privateMember<{ body?: { source?: unknown } }>(response, IS_DENO ? 'response' : 'state');
  return (inner?.body?.source ?? privateMember(response, 'lazy static body') ?? null) !== null;
}

/** Whether workerd will send a Content-Length for this stream. It ignores the header, and asks the stream. */
export function hasKnownLength(body: ReadableStream): boolean {
  const key = ownSymbol(ReadableStream.prototype, 'length');
  return key !== undefined && Reflect.get(body, key) !== undefined;
}

export type BodyGiven = ConstructorParameters<typeof Response>[0];
