import type { InternalAxiosRequestConfig as Config } from 'axios';
import { flattenInit, urlOf } from '../core/fetch-arguments.js';
import { fetchEachHop } from '../core/fetch-redirects.js';
import { type Attempt, type Outbound, parseUrl } from '../core/outbound.js';
import { PlainHeaders } from '../core/plain-headers.js';

type Fetch = typeof fetch;

/** What the http adapter passes to `beforeRedirect`. */
interface Hop {
  href?: string;
  protocol?: string;
  hostname?: string;
  port?: string | number;
  path?: string;
  headers?: Record<string, unknown>;
}

type BeforeRedirect = (hop: Hop, ...details: never[]) => void;

/** What an adapter gives as `request`: one of fetch, or of Node, on whose response follow-redirects notes the URL. */
type SentRequest = { redirect?: string; res?: { responseUrl?: string } } | undefined;

/** Returns what to call with the request, once the adapter has answered. */
export type HopWatcher = (
  config: Config,
  attempt: Attempt,
  adapter: unknown,
) => ((sent: SentRequest) => void) | undefined;

const UNWATCHED =
  'An axios adapter or transport follows redirects where `hosts` cannot check them. Let a wrapper pick its adapter ' +
  'for each call, with axios.getAdapter(name, config), and let a transport pass on its `beforeRedirect` option.';

const globalFetch: Fetch = (input, init) => fetch(input, init);
let watchers = 0;

/**
 * Returns the function that makes `hosts` hold across an attempt's redirects, whichever adapter sends it. It also
 * gets a span its status from the fetch adapter, whose errors do not tell it.
 */
export function hopWatcher(outbound: Outbound): HopWatcher {
  const { limitsHosts, report } = outbound;
  const attemptKey = `throughlineAttempt${watchers++}`;
  // axios keeps an adapter forever for each `env.fetch` it sees, so ours is shared and the attempt travels as an option.
  const watchedFetches = new WeakMap<Fetch, Fetch>();

  function eachHop(send: Fetch, attempt: Attempt, ...[input, given]: Parameters<Fetch>): Promise<Response> {
    const init = flattenInit(input, given);
    const url = parseUrl(() => urlOf(input));
    // A custom adapter may have changed the URL.
    if (url?.href !== attempt.url?.href) attempt.prepareHop(url, init.headers);
    return fetchEachHop(send, { input, init, url, attempt }, report);
  }

  function watched(send: Fetch): Fetch {
    const watching: Fetch =
      watchedFetches.get(send) ??
      (async (input, init) => {
        const attempt: Attempt | undefined = init && Reflect.get(init, attemptKey)?.();
        const response = await (attempt && limitsHosts ? eachHop(send, attempt, input, init) : send(input, init));
        attempt?.observer?.headArrived?.(response.status, undefined);
        return response;
      });
    watchedFetches.set(send, watching);
    return watching;
  }

  return (config, attempt, adapter) => {
    let isWatched = false;
    const watchedAttempt = (): Attempt => {
      isWatched = true;
      return attempt;
    };
    // A custom adapter may hand over to the fetch adapter. For a status alone, it is not shown anything of ours.
    if (limitsHosts ? adapter !== 'http' : adapter === 'fetch' && attempt.observer !== undefined) {
      config.env = { ...config.env, fetch: watched((config.env?.fetch as Fetch | undefined) ?? globalFetch) };
      // In a function, which axios's merge does not copy.
      config.fetchOptions = { ...config.fetchOptions, [attemptKey]: watchedAttempt };
    }
    if (!limitsHosts) return undefined;
    watchRedirects(config, watchedAttempt);
    return (sent) => {
      if (isWatched) return;
      // On a socket, the URL that follow-redirects notes has no host.
      const reached = config.socketPath ? undefined : sent?.res?.responseUrl;
      const hasLeft =
        reached !== undefined && reached !== attempt.url?.href && !outbound.allows(parseUrl(() => reached));
      // The fetch adapter does not tell whether there was a redirect.
      if ((hasLeft || sent?.redirect === 'follow') && outbound.allows(attempt.url)) outbound.reportOnce(UNWATCHED);
    };
  };
}

function watchRedirects(config: Config, attempt: () => Attempt): void {
  const watching =
    (theirs: BeforeRedirect | undefined): BeforeRedirect =>
    (hop, ...details) => {
      const announced = addressOf(hop);
      theirs?.(hop, ...details);
      // With a proxy only `href` names the target; after the user's callback has moved the hop, only the parts do.
      const url = parseUrl(() => (addressOf(hop) === announced ? `${hop.href}` : `${addressOf(hop)}${hop.path ?? ''}`));
      hop.headers ??= {};
      attempt().prepareHop(url, new PlainHeaders(hop.headers));
    };
  config.beforeRedirect = watching(config.beforeRedirect) as Config['beforeRedirect'];

  // axios does not give a transport the config's callback.
  const { transport } = config;
  if (!transport) return;
  const request = (options: { beforeRedirect?: BeforeRedirect }, ...rest: unknown[]): unknown => {
    options.beforeRedirect = watching(options.beforeRedirect);
    return transport.request(options, ...rest);
  };
  config.transport = { request };
}

function addressOf({ protocol, hostname = '', port }: Hop): string {
  const host = hostname.includes(':') && !hostname.startsWith('[') ? `[${hostname}]` : hostname;
  return `${protocol}//${host}:${port ?? ''}`;
}
