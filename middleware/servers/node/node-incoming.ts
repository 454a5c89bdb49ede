import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import type { Routing, ServedRequest } from '../../../lib/lifecycle/served.js';
import type { LowerCaseHeaders } from '../../../lib/values/seed.js';
import type { Incoming } from '../core/incoming.js';

export type NodeRequest = IncomingMessage | Http2ServerRequest;
export type NodeResponse = ServerResponse | Http2ServerResponse;

/** Starts watching what the framework makes of a request. Called only with spans on. */
export type RoutingWatcher<Request> = (request: Request) => Routing;

/** Node's `req`, as the core sees it. */
export class NodeIncoming<Request> implements Incoming {
  readonly #req: NodeRequest;
  readonly #request: Request;
  readonly #watch: RoutingWatcher<Request> | undefined;

  constructor(req: NodeRequest, request: Request, watch?: RoutingWatcher<Request>) {
    this.#req = req;
    this.#request = request;
    this.#watch = watch;
  }

  get headers(): LowerCaseHeaders {
    return this.#req.headers ?? {};
  }

  describe(): ServedRequest {
    const req = this.#req;
    return {
      protocol: 'http',
      method: req.method ?? '',
      // Routers cut the mount path off `url`.
      target: (req as { originalUrl?: string }).originalUrl ?? req.url ?? '',
      httpVersion: req.httpVersion,
      headers: this.headers,
      connection: req.socket ?? undefined,
      routing: this.#watch?.(this.#request),
    };
  }

  /** Proxies differ in which of Node's three views of the headers they read. */
  rewrite(name: string, value: string | undefined): void {
    // The first two are made from the raw list on first use, by its original length, so they are read first.
    const { headers, headersDistinct = {}, rawHeaders = [] } = this.#req as IncomingMessage;
    for (let index = rawHeaders.length - 2; index >= 0; index -= 2) {
      if (rawHeaders[index]?.toLowerCase() === name) rawHeaders.splice(index, 2);
    }
    if (value === undefined) {
      delete headers[name];
      delete headersDistinct[name];
    } else {
      headers[name] = value;
      headersDistinct[name] = [value];
      rawHeaders.push(name, value);
    }
  }
}
