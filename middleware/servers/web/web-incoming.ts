import type { Connection, ServedRequest } from '../../../lib/lifecycle/served.js';
import type { LowerCaseHeaders } from '../../../lib/values/seed.js';
import type { Incoming } from '../core/incoming.js';
import { NodeIncoming, type NodeRequest } from '../node/node-incoming.js';

/** What servers pass after the request: Bun its server, Deno its info, and @hono/node-server Node's `req`. */
interface Env {
  readonly requestIP?: (request: Request) => { address: string; port: number } | null;
  readonly port?: number;
  readonly remoteAddr?: { hostname?: string; port?: number };
  readonly incoming?: Partial<NodeRequest>;
}

/** Only the few headers that are asked for are read. */
const BY_NAME: ProxyHandler<Request> = {
  get(request, name): string | undefined {
    if (name === ':authority') return new URL(request.url).host;
    return typeof name === 'string' ? (request.headers.get(name) ?? undefined) : undefined;
  },
};

/** A web `Request`, as the core sees it. */
export class WebIncoming implements Incoming {
  readonly headers: LowerCaseHeaders;
  /** `rewrite` may replace it by a copy. */
  request: Request;
  readonly #original: Request;
  readonly #env: Env | null | undefined;
  readonly #req: NodeRequest | undefined;

  constructor(request: Request, env: unknown, req: NodeRequest | undefined) {
    this.headers = new Proxy(request, BY_NAME) as unknown as LowerCaseHeaders;
    this.request = request;
    this.#original = request;
    this.#env = env as Env | null | undefined;
    this.#req = req;
  }

  describe(): ServedRequest {
    const { method, url } = this.#original;
    return {
      protocol: 'http',
      method,
      target: url,
      httpVersion: this.#env?.incoming?.httpVersion,
      headers: this.headers,
      connection: this.#env?.incoming?.socket ?? this.#connection(),
      routing: undefined,
    };
  }

  rewrite(name: string, value: string | undefined): void {
    try {
      write(this.request.headers, name, value);
    } catch {
      this.request = withMutableHeaders(this.request);
      write(this.request.headers, name, value);
    }
    if (this.#req) new NodeIncoming(this.#req, undefined).rewrite(name, value);
  }

  #connection(): Connection | undefined {
    const env = this.#env;
    const encrypted = this.#original.url.startsWith('https:');
    if (env?.remoteAddr) return { remoteAddress: env.remoteAddr.hostname, remotePort: env.remoteAddr.port, encrypted };
    const peer = typeof env?.requestIP === 'function' ? env.requestIP(this.#original) : undefined;
    return peer ? { remoteAddress: peer.address, remotePort: peer.port, localPort: env?.port, encrypted } : undefined;
  }
}

function write(headers: Headers, name: string, value: string | undefined): void {
  if (value === undefined) headers.delete(name);
  else headers.set(name, value);
}

function withMutableHeaders(request: Request): Request {
  const headers = new Headers(request.headers);
  // Deno upgrades only the very object that it made, and a body that has been read cannot move to a copy.
  const mustStay = headers.has('upgrade') || request.bodyUsed;
  return mustStay ? Object.defineProperty(request, 'headers', { value: headers }) : new Request(request, { headers });
}
