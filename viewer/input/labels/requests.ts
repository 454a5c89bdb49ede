import { type Json, objectOf } from '../json.js';

/** How proxies and backends name the parts of a request. A dot also stands for nesting. */
const PARTS = {
  line: 'request request_line',
  method: `method request_method http_method RequestMethod httpMethod http.method http.request.method request.method
    req.method httpRequest.requestMethod`,
  path: `path request_uri uri url RequestPath http.url http.target url.path url.original request.uri request.url req.url
    httpRequest.requestUrl`,
  status: `status status_code statusCode response_code DownstreamStatus http.status_code http.response.status_code
    res.statusCode httpRequest.status`,
};

const SPACES = /\s+/;
const keysOf = (part: keyof typeof PARTS): string[][] =>
  PARTS[part].split(SPACES).map((key) => [key, ...key.split('.')]);
const [LINES, METHODS, PATHS, STATUSES] = [keysOf('line'), keysOf('method'), keysOf('path'), keysOf('status')];
const REQUEST_LINE = /^([A-Z]{3,7} \S+)(?: HTTP\/[\d.]+)?$/;

/** A message such as `POST /refund 502` for a record of an access log. It adds the keys that it has used to `used`. */
export function requestOf(record: Json, used: string[]): string | undefined {
  const line = partOf(record, LINES);
  const request = REQUEST_LINE.exec(line?.text ?? '')?.[1];
  const parts = line && request ? [{ ...line, text: request }] : [partOf(record, METHODS), partOf(record, PATHS)];
  const status = partOf(record, STATUSES);
  const known = [...parts, status].filter((part) => part !== undefined);
  if (parts.at(-1) === undefined || (known.length < 2 && request === undefined)) return undefined;
  used.push(...known.map(({ key }) => key).filter((key) => key in record));
  return known.map(({ text }) => text).join(' ');
}

function partOf(record: Json, keys: readonly string[][]): { key: string; text: string } | undefined {
  for (const [key = '', ...path] of keys) {
    const value = record[key] ?? path.reduce<unknown>((parent, name) => objectOf(parent)[name], record);
    if (typeof value === 'number' || (typeof value === 'string' && value !== '')) return { key, text: String(value) };
  }
  return undefined;
}
