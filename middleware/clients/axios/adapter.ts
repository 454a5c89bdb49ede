import type { AxiosError, AxiosResponse, InternalAxiosRequestConfig as Config } from 'axios';
import type { ClientObserver } from '../../../lib/lifecycle/called.js';
import type { HttpOutbound } from '../core/http-outbound.js';
import type { Attempt } from '../core/outbound.js';
import { PlainHeaders } from '../core/plain-headers.js';
import type { BareClient } from './bare-client.js';
import { type HopWatcher, WATCHED_KEYS } from './hops.js';

/** What the calls of one traced client share. */
export interface Tools {
  readonly outbound: HttpOutbound;
  readonly bare: BareClient;
  readonly watchHops: HopWatcher;
}

const OUR_KEYS = ['headers', ...WATCHED_KEYS];

/** Gives the adapter a copy of the config with our headers, which it may keep, and the caller the original back. */
export function sendCopy(
  config: Config,
  { outbound, bare, watchHops }: Tools,
  begin: (headers: PlainHeaders) => Attempt,
): Promise<AxiosResponse> {
  const sent = copyOf(config);
  sent.headers = copyOf(config.headers);
  const attempt = begin(new PlainHeaders(sent.headers));
  watchHops(sent, attempt);

  const { adapter } = config;
  const passage = outbound.passage(attempt);
  const settle = (): void => {
    passage.close();
    if (typeof adapter === 'function') mirror(sent, config, OUR_KEYS);
    mirror(sent.headers ?? {}, config.headers, []);
    attempt.withdraw(new PlainHeaders(config.headers));
  };
  const restore = (holder: { config?: Config | undefined } | undefined): void => {
    if (!holder?.config) return;
    const isOurs = holder.config === sent || typeof adapter !== 'function';
    Reflect.set(holder, 'config', isOurs ? config : withoutOurHeaders(holder.config, attempt));
  };
  const succeed = (response: AxiosResponse): AxiosResponse => {
    settle();
    restore(response);
    attempt.observer?.responded(response?.status, response?.data, response?.request?.socket ?? undefined);
    return response;
  };
  const fail = (error: Partial<AxiosError> | undefined): never => {
    settle();
    restore(error);
    restore(error?.response);
    if (attempt.observer !== undefined) tellOfError(attempt.observer, error);
    throw error;
  };
  try {
    return passage.run(() => (typeof adapter === 'function' ? adapter(sent) : bare.send(sent))).then(succeed, fail);
  } catch (error) {
    return fail(error as AxiosError);
  }
}

function copyOf<T extends object>(original: T): T {
  return Object.assign(Object.create(Object.getPrototypeOf(original)), original);
}

/** Does to the original what an adapter did to the copy. */
function mirror(copy: object, original: object, except: readonly string[]): void {
  for (const key of Object.keys(original)) {
    if (!Object.hasOwn(copy, key) && !except.includes(key)) Reflect.deleteProperty(original, key);
  }
  for (const [key, value] of Object.entries(copy)) if (!except.includes(key)) Reflect.set(original, key, value);
}

/** For a config that a custom adapter made, from ours or for a request of its own. */
function withoutOurHeaders(config: Config, attempt: Attempt): Config {
  const headers = copyOf(config.headers ?? {});
  return attempt.withdraw(new PlainHeaders(headers)) ? Object.assign(copyOf(config), { headers }) : config;
}

function tellOfError(observer: ClientObserver, error: Partial<AxiosError> | undefined): void {
  const { response, request } = error ?? {};
  // An error also has a response when the connection broke in the middle of the body, which then is missing.
  if (response?.data !== undefined) {
    observer.responded(response.status, response.data, response.request?.socket ?? undefined);
    return;
  }
  // After a timeout in the body, only Node's request has it, inside that of follow-redirects.
  const status = response?.status ?? (request?._currentRequest ?? request)?.res?.statusCode;
  if (status !== undefined) observer.headArrived?.(status, undefined);
  observer.failed(error);
}
