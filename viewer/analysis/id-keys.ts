import { remembering } from '../input/remembering.js';

export const SPAN_ID_KEY = /^span[-_.]?id$/i;

/** A file does not say which attributes are named traces, so the usual names tell: `X-Trace-ID`, `requestId`… */
export const isIdKey = (key: string): boolean => /(?:trace|req|request|correlation|flow)[-_.]?id$/i.test(key);

/**
 * What a key of a log entry can say of the entry's request: `tracing` is distributed tracing's ID, `trace` and `flow`
 * cross services, `request` may not, `server` may be a mere counter, and `platform` is a cloud's own.
 */
export type IdKind = 'tracing' | 'trace' | 'flow' | 'request' | 'server' | 'platform';

/** A key's last part, which may have a header's prefix: `http_x_request_id`, but not `pullRequestId`. */
const ending = (names: string): RegExp =>
  new RegExp(
    String.raw`(?:^|[./@])(?:(?:http|sent_http|upstream_http)[-_]?)?(?:x[-_](?:\w+[-_])?|x)?(?:${names})$`,
    'i',
  );

/** The first that fits counts. */
const KINDS: readonly (readonly [IdKind, RegExp])[] = [
  ['platform', ending('(?:aws|amzn?|lambda|function)[-_]?(?:request|trace)[-_]?id|x[-_]?ray[-_]?trace[-_]?id')],
  ['tracing', /(?:^|[./])(?:(?:otel|x-b3-)?trace[_.]?id|traceparent|trace|@tr|operation_?id)$/i],
  ['trace', /trace[-_.]?id$/i],
  ['flow', /correlation[-_.]?id$/i],
  ['flow', ending('flow[-_.]?id')],
  ['server', /(?:^|\.)req\.?id$/i],
  ['request', ending('req(?:uest)?[-_.]?id')],
];

/** Under these stand the IDs of other requests, such as the one that a vendor's error reports. */
const OF_ANOTHER =
  /(?:^|\.)(?:err|error|exception|cause|\$metadata|body|query|params|links?)\.|parent[-_.]?\w|original/i;
const MAX_REMEMBERED = 10_000;

/** Logs repeat their keys, and a look-up is far quicker than the patterns. */
export const idKindOf = remembering(
  (key: string) => (OF_ANOTHER.test(key) ? undefined : KINDS.find(([, pattern]) => pattern.test(key))?.[0]),
  MAX_REMEMBERED,
);
