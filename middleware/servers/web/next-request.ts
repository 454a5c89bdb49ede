import { types } from 'node:util';
import type { Engine } from '../../../lib/lifecycle/engine.js';
import { reportOnce } from '../../../lib/support/once.js';
import { isUncached, workUnitStorage } from '../next/private-members.js';

const UNKNOWN_INSIDES =
  'A route handler ran untraced, since this version of Next.js does not show whether it is static. Use nextTracing.';

export function isNextRequest(request: Request): boolean {
  return 'nextUrl' in request;
}

/**
 * Whether the request is one that Next.js gives to a static route. To look at it would make the route dynamic, or
 * throw, and an echo would be stored with the response.
 */
export function isStaticInNext(engine: Engine, request: Request): boolean {
  if (!isNextRequest(request) || !types.isProxy(request)) return false;
  const storage = workUnitStorage();
  if (storage === undefined) reportOnce(engine.report, UNKNOWN_INSIDES);
  return storage === undefined || !isUncached(storage.getStore()) || !isReadable(request);
}

/** In development nothing is prerendered, but `force-static` and `dynamic = 'error'` still make these throw. */
function isReadable(request: Request): boolean {
  try {
    return Boolean(request.headers && request.signal);
  } catch {
    return false;
  }
}
