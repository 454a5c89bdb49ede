import type { NodeRequest } from '../node/node-incoming.js';
import { isNextRequest } from './next-request.js';

/** Whether `request` says what Node's `req` says: the method, the path and query, and the headers of these names. */
export function isMadeFrom(request: Request, req: NodeRequest, headerNames: readonly string[]): boolean {
  // Adapters copy the Host header, and a Request that is built by hand has none.
  const names = req.headers?.host === undefined ? headerNames : ['host', ...headerNames];
  const hasSameHeaders = names.every(
    (name) => request.headers.get(name) === (req.headers?.[name.toLowerCase()] ?? null),
  );
  // Next rewrites and normalizes URLs.
  return request.method === req.method && hasSameHeaders && (isNextRequest(request) || hasSameTarget(request, req));
}

/** Routers cut the mount path off `url`, and adapters differ in which of the two they take. */
function hasSameTarget({ url }: Request, req: NodeRequest & { originalUrl?: string }): boolean {
  return [req.url, req.originalUrl].some(
    (target) => target !== undefined && URL.canParse(target, url) && new URL(target, url).href === url,
  );
}
