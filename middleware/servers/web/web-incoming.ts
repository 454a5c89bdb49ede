import type { Connection, ServedRequest } from '../../../lib/lifecycle/served.js';
import { IS_WORKERD } from '../../../lib/support/workerd.js';
import type { LowerCaseHeaders } from '../../../lib/values/seed.js';
import type { Incoming } from '../core/incoming.js';
import { NodeIncoming, type NodeRequest, type NodeResponse } from '../node/node-incoming.js';
import { twinOf } from './private-members.js';

/** Holds the request that the handler sees. Middleware may put a copy there, and so does `forward` if it must. */
export interface Holder {
  raw: Request;
}

/** What servers pass after the request: Bun its server, Deno its info, and @hono/node-server Node's `req` and `res`. */
interface Env {
  readonly requestIP?: (request: Request) => { address: string; port: number } | null;
  readonly port?: number;
  readonly remoteAddr?: { hostname?: string; port?: number };
  readonly incoming?: NodeRequest;
  readonly outgoing?: NodeResponse;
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
  /** As it came. */
  readonly request: Request;
  readonly req: NodeRequest | undefined;
  readonly res: NodeResponse | undefined;
  readonly #holder: Holder;
  readonly #env: Env;
  #rewritten: Set<Request> | undefined;

  constructor(holder: Holder, env: unknown) {
    this.#holder = holder;
    this.#env = Object(env);
    const { incoming, outgoing } = this.#env;
    this.req = incoming?.headers ? incoming : undefined;
    this.res = typeof outgoing?.writeHead === 'function' ? outgoing : undefined;
    this.request = holder.raw;
    this.headers = new Proxy(holder.raw, BY_NAME) as unknown as LowerCaseHeaders;
  }

  describe(): ServedRequest {
    return {
      protocol: 'http',
      method: this.request.method,
      target: this.request.url,
      httpVersion: this.req?.httpVersion,
      headers: this.headers,
      connection: this.req?.socket ?? this.#connection(),
      routing: undefined,
    };
  }

  rewrite(name: string, value: string | undefined): void {
    const holder = this.#holder;
    try {
      write(holder.raw, name, value);
    } catch {
      holder.raw = withMutableHeaders(holder.raw);
    }
    this.#rewritten = (this.#rewritten ?? new Set()).add(holder.raw);
    for (const request of this.#rewritten) write(request, name, value);
    if (this.req) new NodeIncoming(this.req, undefined).rewrite(name, value);
  }

  #connection(): Connection | undefined {
    const env = this.#env;
    const encrypted = this.request.url.startsWith('https:');
    if (env.remoteAddr) return { remoteAddress: env.remoteAddr.hostname, remotePort: env.remoteAddr.port, encrypted };
    const peer = typeof env.requestIP === 'function' ? env.requestIP(this.request) : undefined;
    return peer ? { remoteAddress: peer.address, remotePort: peer.port, localPort: env.port, encrypted } : undefined;
  }
}

function write(request: Request, name: string, value: string | undefined): void {
  for (const headers of [request.headers, twinOf(request)?.headers]) {
    if (value === undefined) headers?.delete(name);
    else headers?.set(name, value);
  }
}

function withMutableHeaders(request: Request): Request {
  const headers = new Headers(request.headers);
  // Deno upgrades only the very object that it made, and a body that has been read cannot move to a copy.
  // workerd upgrades a copy too, and its `fetch` would not read the property.
  const mustStay = (headers.has('upgrade') && !IS_WORKERD) || request.bodyUsed;
  return mustStay ? Object.defineProperty(request, 'headers', { value: headers }) : new Request(request, { headers });
}
