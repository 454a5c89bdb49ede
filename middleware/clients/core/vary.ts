import type { Header } from './outbound.js';

/** With names in lower case. */
export type ResponseHeaders = Readonly<Record<string, string | string[] | undefined>>;

/** Those that a cache may keep without being told for how long: RFC 9110, 15.1. */
const CACHEABLE_BY_DEFAULT = new Set([200, 203, 204, 206, 300, 301, 308, 404, 405, 410, 414, 501]);
const LIFETIME = /^(max-age|s-maxage|stale-while-revalidate|stale-if-error)="?0*[1-9]/;

/** Whether a cache may serve this response again without asking, and is to tell callers apart by one of `fields`. */
export function isCachedByField(
  method: string,
  status: number,
  headers: ResponseHeaders,
  fields: readonly Header[],
): boolean {
  if (headers.vary === undefined || (method !== 'GET' && method !== 'HEAD')) return false;
  const vary = membersOf(headers.vary);
  return !vary.includes('*') && fields.some(([name]) => vary.includes(name.toLowerCase())) && isFresh(status, headers);
}

/** RFC 9111, 4.2, for a shared cache and a private one alike. */
function isFresh(status: number, headers: ResponseHeaders): boolean {
  const directives = membersOf(headers['cache-control']);
  if (directives.includes('no-store') || directives.includes('no-cache')) return false;
  if (directives.some((directive) => LIFETIME.test(directive))) return true;
  if (directives.some((directive) => directive.startsWith('max-age='))) return false;
  if (headers.expires !== undefined) return Date.parse(String(headers.expires)) > Date.now();
  return directives.includes('immutable') || ('last-modified' in headers && CACHEABLE_BY_DEFAULT.has(status));
}

function membersOf(list: ResponseHeaders[string] = ''): string[] {
  return String(list)
    .split(',')
    .map((member) => member.trim().toLowerCase());
}
