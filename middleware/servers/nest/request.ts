import type { IncomingHttpHeaders } from 'node:http';

/**
 * What Express's and Fastify's requests share. Annotate a callback's parameter with either type for the rest.
 * A microservice's message and a gateway's handshake come in this shape too, so that one `trust` or `seed` serves all.
 */
export interface NestRequest {
  /** Empty for a message, as are `url`, `query` and `hostname`. */
  readonly method: string;
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
  readonly query: Readonly<Record<string, unknown>>;
  readonly hostname: string;
  readonly ip: string | undefined;
  /** A message that came through a broker has none. */
  readonly socket?: { readonly remoteAddress?: string | undefined } | undefined;
  /** Only for a microservice's message. `pattern` is the handler's, and `context` is what `@Ctx()` gives. */
  readonly message?: { readonly pattern: unknown; readonly data: unknown; readonly context: unknown };
  /** Only for a gateway on socket.io. */
  readonly handshake?: { readonly auth: Readonly<Record<string, unknown>> };
}
