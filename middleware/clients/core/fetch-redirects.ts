import type { ErrorHandler } from '../../../lib/support/guard.js';
import { type FlatInit, type Input, methodOf, NO_BODY, type Replay, replayOfBody } from './fetch-arguments.js';
import { type Attempt, parseUrl } from './outbound.js';

const MAX_REDIRECTS = 20;
const REDIRECT_STATUSES = new Set([301, 302, 303, 307, 308]);
const BODY_HEADERS = ['content-encoding', 'content-language', 'content-length', 'content-location', 'content-type'];
const SAME_ORIGIN_HEADERS = ['authorization', 'cookie', 'host', 'proxy-authorization'];
const REFERRER_POLICY =
  /^(no-referrer(-when-downgrade)?|same-origin|(strict-)?origin(-when-cross-origin)?|unsafe-url)$/;
const INTEGRITY_NOTICE = 'A fetch with `integrity` went out without trace headers: `hosts` cannot watch its redirects.';

/** A call whose headers are ready for its first hop, which goes to `url`. */
export interface PreparedFetch {
  readonly input: Input;
  readonly init: FlatInit;
  readonly url: URL | undefined;
  readonly attempt: Attempt;
}

/**
 * `fetch` has no hook between redirects and forwards custom headers anywhere. So that `hosts` holds on every hop,
 * this follows them itself, by the rules of the Fetch standard's "HTTP-redirect fetch" and "main fetch".
 */
export function fetchEachHop(send: typeof fetch, call: PreparedFetch, report: ErrorHandler): Promise<Response> {
  const { input, init, url: first, attempt } = call;
  if (first === undefined || (init.redirect !== undefined && init.redirect !== 'follow')) return send(input, init);
  if (init.integrity) {
    // The digest would be checked against a redirect's own body.
    if (attempt.withdraw(init.headers)) report(new Error(INTEGRITY_NOTICE));
    return send(input, init);
  }

  const hop: FlatInit = { ...init, redirect: 'manual' };
  const replay = replayOfBody(input, init);
  return Promise.resolve(send(input, hop)).then((response) =>
    locationOf(response) === null ? response : follow(send, attempt, { url: first, hop, replay, response }),
  );
}

interface Exchange {
  url: URL;
  hop: FlatInit;
  replay: Replay | undefined;
  response: Response;
}

async function follow(send: typeof fetch, attempt: Attempt, first: Exchange): Promise<Response> {
  const { mode = 'cors' } = first.hop;
  let { url, hop, replay, response } = first;
  let leftOrigin = false;
  for (let count = 0; ; count++) {
    const location = locationOf(response);
    if (location === null) return afterRedirects(response, url, leftOrigin ? mode : undefined);
    response.body?.cancel().catch(() => {});

    const { status } = response;
    const next = redirectTarget(location, url, mode, count);
    leftOrigin ||= next.origin !== first.url.origin;
    if (leftOrigin && mode === 'same-origin') throw failure('request mode cannot be "same-origin"');
    if (status !== 303 && replay === undefined) throw failure('a streamed body cannot be sent again');

    const method = methodOf(hop);
    hop = { ...hop, ...referrerPolicyOf(response), headers: new Headers(hop.headers) };
    if (status === 303 ? method !== 'GET' && method !== 'HEAD' : status < 303 && method === 'POST') {
      hop.method = 'GET';
      replay = NO_BODY;
      for (const name of BODY_HEADERS) hop.headers.delete(name);
    }
    if (next.origin !== url.origin) for (const name of SAME_ORIGIN_HEADERS) hop.headers.delete(name);
    hop.body = await replay?.();

    url = next;
    attempt.prepareHop(url, hop.headers);
    response = await send(Object.assign(new URL(url), { username: '', password: '' }).href, hop);
  }
}

function locationOf(response: Response): string | null {
  // A mock may answer with nothing.
  return REDIRECT_STATUSES.has(response?.status) ? response.headers.get('location') : null;
}

function redirectTarget(location: string, from: URL, mode: string, count: number): URL {
  // Header values arrive as Latin-1, and servers write UTF-8.
  const target = parseUrl(() => new URL(Buffer.from(location, 'latin1').toString(), from));
  if (target === undefined) throw failure('Invalid URL');
  if (target.protocol !== 'http:' && target.protocol !== 'https:') throw failure('URL scheme must be a HTTP(S) scheme');
  if (count === MAX_REDIRECTS) throw failure('redirect count exceeded');
  if ((target.username || target.password) && mode === 'cors')
    throw failure('cross origin not allowed for request mode "cors"');
  return target;
}

function referrerPolicyOf({ headers }: Response): RequestInit | undefined {
  const tokens = headers.get('referrer-policy')?.split(/\s*,\s*/);
  const referrerPolicy = tokens?.findLast((token) => REFERRER_POLICY.test(token));
  return referrerPolicy === undefined ? undefined : ({ referrerPolicy } as RequestInit);
}

/** The last hop's response as fetch would give it. `crossedIn` is the mode of a call that left its origin. */
function afterRedirects(response: Response, url: URL, crossedIn: string | undefined): Response {
  const shown = { url: url.href.replace(/#.*/, ''), redirected: true, type: crossedIn ?? response.type };
  if (crossedIn !== 'no-cors') return showing(response, shown);
  response.body?.cancel().catch(() => {});
  return showing(Response.error(), { ...shown, type: 'opaque' });
}

function showing(response: Response, shown: object): Response {
  const clone = response.clone?.bind(response);
  for (const [key, value] of Object.entries({ ...shown, clone: () => showing(clone(), shown) })) {
    Object.defineProperty(response, key, { value, configurable: true });
  }
  return response;
}

function failure(cause: string): TypeError {
  return new TypeError('fetch failed', { cause: new Error(cause) });
}
