import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Lifecycle } from '../../../lib/lifecycle/lifecycle.js';
import { around } from '../../../lib/support/around.js';

/** What CDNs and other proxies add to a request. */
const PROXY_HEADERS = ['via', 'cdn-loop', 'forwarded', 'x-forwarded-for', 'x-real-ip'];
const CACHE_HEADERS = ['cache-control', 'cdn-cache-control', 'surrogate-control'];
const LIFETIME = /\b(s-maxage|max-age)="?0*[1-9]/i;
const NOT_SHARED = /\b(private|no-store|no-cache)\b(?!=)/i;

/**
 * Next tells shared caches to keep its static pages and files, and they would show everyone the first visitor's ID. To
 * be called before Next sees the request, since it adds an X-Forwarded-For of its own.
 */
export function keepEchoFromSharedCaches(lifecycle: Lifecycle, req: IncomingMessage, res: ServerResponse): void {
  if (!PROXY_HEADERS.some((name) => name in req.headers)) return;
  around(res as { writeHead(...args: unknown[]): unknown }, 'writeHead', (writeHead) => (...args) => {
    if (!res.headersSent && CACHE_HEADERS.some((name) => allowsSharing(String(res.getHeader(name))))) {
      lifecycle.forEach((name, value) => {
        if (res.getHeader(name) === value) res.removeHeader(name);
      });
    }
    return writeHead(...args);
  });
}

function allowsSharing(directives: string): boolean {
  return LIFETIME.test(directives) && !NOT_SHARED.test(directives);
}
