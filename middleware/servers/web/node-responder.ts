import type { ErrorHandler } from '../../../lib/support/guard.js';
import type { Exchange } from '../core/exchange.js';
import type { NodeRequest, NodeResponse } from '../node/node-incoming.js';
import { heldBody, isStream } from './body.js';
import { isFetched, isResponse, type Responder, streamingCopyOf } from './responder.js';

/** What @hono/node-server passes after the request, except for an upgrade. */
export interface NodeBindings {
  readonly incoming: NodeRequest;
  readonly outgoing: NodeResponse;
}

export function nodeBindingsIn(env: unknown): NodeBindings | undefined {
  const bindings = env as Partial<NodeBindings> | null | undefined;
  return typeof bindings?.outgoing?.writeHead === 'function' && bindings.incoming ? (env as NodeBindings) : undefined;
}

/** For a `Response` that is written to Node's `res`, which has the echo and ends the lifecycle. */
export class NodeResponder implements Responder {
  readonly echoesOnResponse = false;
  readonly #exchange: Exchange;
  readonly #res: NodeResponse;
  readonly #report: ErrorHandler;

  constructor(exchange: Exchange, res: NodeResponse, report: ErrorHandler) {
    this.#exchange = exchange;
    this.#res = res;
    this.#report = report;
  }

  respond(result: unknown): unknown {
    this.#exchange.stopChecking();
    try {
      if (!isResponse(result)) return result;
      const held = heldBody(result);
      const body = held === undefined ? result.body : held;
      if (isStream(body)) readInside(body, this.#exchange);
      return held === undefined && isFetched(result) ? this.#withoutUpstreamEcho(result) : result;
    } catch (error) {
      this.#report(error);
      return result;
    }
  }

  fail(error: unknown): void {
    this.#exchange.stopChecking();
    this.#exchange.observer?.caught(error);
  }

  #withoutUpstreamEcho(fetched: Response): Response {
    const names = this.#exchange.lifecycle.names.filter(
      (name) => fetched.headers.has(name) && this.#res.hasHeader(name),
    );
    if (names.length === 0 || fetched.bodyUsed) return fetched;
    const copy = streamingCopyOf(fetched, fetched.body);
    for (const name of names) copy.headers.delete(name);
    return copy;
  }
}

/** The stream stays the same one: the server picks Content-Length or chunks by how many ticks a read takes. */
function readInside(body: ReadableStream, exchange: Exchange): void {
  const { getReader } = body;
  callInside(body, ['cancel', 'pipeThrough', 'pipeTo'], exchange);
  replace(body, 'getReader', (...args) => {
    const reader: ReadableStreamDefaultReader = Reflect.apply(getReader, body, args);
    callInside(reader, ['read', 'cancel'], exchange);
    const { observer } = exchange;
    if (observer) reader.closed.catch((error) => observer.caught(error));
    return reader;
  });
}

function callInside(target: object, methods: readonly string[], exchange: Exchange): void {
  for (const name of methods) {
    const method = Reflect.get(target, name);
    replace(target, name, (...args) => exchange.run(() => Reflect.apply(method, target, args)));
  }
}

function replace(target: object, name: string, value: (...args: unknown[]) => unknown): void {
  Object.defineProperty(target, name, { value, configurable: true, writable: true });
}
