import { around } from '../../../lib/support/around.js';
import type { ErrorHandler } from '../../../lib/support/guard.js';
import type { Exchange } from '../core/exchange.js';
import type { NodeResponse } from '../node/node-incoming.js';
import { heldBy } from './private-members.js';
import { isNativeStream, isStream, relay } from './relay.js';
import { isPassedOn, isResponse, type Responder, streamingCopyOf } from './responder.js';

type Held = ReturnType<typeof heldBy>;
type Method = (...args: unknown[]) => unknown;

/** For a `Response` that is written to Node's `res`, which has the echo and ends the lifecycle. */
export class NodeResponder implements Responder {
  constructor(
    private readonly exchange: Exchange,
    private readonly res: NodeResponse,
    private readonly report: ErrorHandler,
  ) {}

  respond(result: unknown): unknown {
    const { exchange } = this;
    exchange.stopChecking();
    try {
      if (!isResponse(result)) return result;
      const held = heldBy(result);
      return withoutTheirEcho(readInside(result, held, exchange), held, exchange, this.res);
    } catch (error) {
      this.report(error);
      return result;
    }
  }

  fail(error: unknown): void {
    this.exchange.stopChecking();
    this.exchange.observer?.caught(error);
  }
}

function withoutTheirEcho(response: Response, held: Held, { lifecycle }: Exchange, res: NodeResponse): Response {
  // Asking for `headers` would change how @hono/node-server sends a plain record of them.
  if (held && !(Symbol.iterator in held.headers || 'date' in held.headers)) return response;
  const theirs = lifecycle.names.filter((name) => response.headers.has(name) && res.hasHeader(name));
  if (theirs.length === 0 || !isPassedOn(response) || (!held && response.bodyUsed)) return response;
  const copy = held ? new Response(held.body, response) : streamingCopyOf(response, response.body);
  for (const name of theirs) copy.headers.delete(name);
  return copy;
}

/** The stream stays the same one if it can: the server picks Content-Length or chunks by how many ticks a read takes. */
function readInside(response: Response, held: Held, exchange: Exchange): Response {
  const { body } = held ?? response;
  if (!isStream(body)) return response;
  // A polyfill may make a new `body` for each who asks.
  if (!held && !isNativeStream(body)) return streamingCopyOf(response, relay(body, exchange));

  const stream = body as unknown as Record<string, Method>;
  const inside =
    (method: Method): Method =>
    (...args) =>
      exchange.run(() => method(...args));
  for (const name of ['cancel', 'pipeThrough', 'pipeTo']) around(stream, name, inside);
  around(stream, 'getReader', (getReader) => (...args) => {
    const reader = getReader(...args) as Record<string, Method> & { closed: Promise<void> };
    for (const name of ['read', 'cancel']) around<Record<string, Method>, string>(reader, name, inside);
    if (exchange.observer) reader.closed.catch((error) => exchange.observer?.caught(error));
    return reader;
  });
  return response;
}
