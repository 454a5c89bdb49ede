import { around } from '../../../lib/support/around.js';
import type { ErrorHandler } from '../../../lib/support/guard.js';
import type { Exchange } from '../core/exchange.js';
import type { NodeResponse } from '../node/node-incoming.js';
import { heldBy } from './private-members.js';
import { isNativeStream, isStream, relay } from './relay.js';
import { isPassedOn, isResponse, type Responder, streamingCopyOf } from './responder.js';

type Method = (...args: unknown[]) => unknown;

/** For a `Response` that is written to Node's `res`, which has the echo and ends the lifecycle. */
export function nodeResponder(exchange: Exchange, res: NodeResponse, report: ErrorHandler): Responder {
  return {
    respond(result) {
      exchange.stopChecking();
      try {
        return isResponse(result) ? withoutTheirEcho(readInside(result, exchange), exchange, res) : result;
      } catch (error) {
        report(error);
        return result;
      }
    },
    fail(error) {
      exchange.stopChecking();
      exchange.observer?.caught(error);
    },
  };
}

function withoutTheirEcho(response: Response, { lifecycle }: Exchange, res: NodeResponse): Response {
  const held = heldBy(response);
  // Asking for `headers` would change how @hono/node-server sends a plain record of them.
  if (held && !(Symbol.iterator in held.headers || 'date' in held.headers)) return response;
  const theirs = lifecycle.names.filter((name) => response.headers.has(name) && res.hasHeader(name));
  if (theirs.length === 0 || !isPassedOn(response) || (!held && response.bodyUsed)) return response;
  const copy = held ? new Response(held.body, response) : streamingCopyOf(response, response.body);
  for (const name of theirs) copy.headers.delete(name);
  return copy;
}

/** The stream stays the same one if it can: the server picks Content-Length or chunks by how many ticks a read takes. */
function readInside(response: Response, exchange: Exchange): Response {
  const held = heldBy(response);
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
