import type { Forwarded, ServedRequest } from '../../lifecycle/served.js';
import { splitHost } from '../../support/host.js';
import { describeConnection } from '../model/connection.js';
import type { Limiter } from '../model/limits.js';
import type { Attributes } from '../model/parts.js';
import { methodAttributes } from './conventions.js';

const SCHEME = /^[a-z]{1,16}$/i;
const QUERY_OR_FRAGMENT = /[?#]/;
const SCHEME_AND_AUTHORITY = /^[a-z][a-z0-9+.-]*:\/\/[^/]*/i;

/** The attributes that are known when a request arrives. */
export function describeRequest(
  attributes: Attributes,
  request: ServedRequest,
  forwarded: Forwarded | undefined,
  limiter: Limiter,
): void {
  const { headers, connection, httpVersion } = request;
  methodAttributes(attributes, request.method);
  attributes['url.path'] = limiter.text(pathOf(request.target));
  attributes['url.scheme'] = schemeOf(request, forwarded);
  if (httpVersion !== undefined) attributes['network.protocol.version'] = httpVersion === '2.0' ? '2' : httpVersion;

  const { address, port } = splitHost(String(forwarded?.host ?? headers.host ?? headers[':authority'] ?? ''));
  if (address !== undefined) attributes['server.address'] = address;
  if (port !== undefined) attributes['server.port'] = port;
  const userAgent = headers['user-agent'];
  if (typeof userAgent === 'string') attributes['user_agent.original'] = limiter.text(userAgent);

  const client = forwarded?.clientAddress ?? connection?.remoteAddress;
  if (client !== undefined) attributes['client.address'] = limiter.text(client);
  describeConnection(attributes, connection);
}

function schemeOf({ target, connection }: ServedRequest, forwarded: Forwarded | undefined): string {
  if (forwarded?.scheme !== undefined && SCHEME.test(forwarded.scheme)) return forwarded.scheme.toLowerCase();
  // A web `Request` has a whole URL and no connection.
  return (connection ? connection.encrypted : target.startsWith('https:')) ? 'https' : 'http';
}

/** A request to a proxy has a whole URL for its target, which may hold credentials. */
export function pathOf(target: string): string {
  const end = target.search(QUERY_OR_FRAGMENT);
  const path = end === -1 ? target : target.slice(0, end);
  return path.startsWith('/') ? path : path.replace(SCHEME_AND_AUTHORITY, '') || '/';
}
