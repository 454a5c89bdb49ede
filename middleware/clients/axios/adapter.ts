import type { AxiosError, AxiosResponse, InternalAxiosRequestConfig as Config } from 'axios';
import type { ClientObserver } from '../../../lib/lifecycle/called.js';
import type { HttpOutbound } from '../core/http-outbound.js';
import type { Attempt } from '../core/outbound.js';
import { PlainHeaders } from '../core/plain-headers.js';
import type { BareClient } from './bare-client.js';
import { copyConfig, copyHeaders, mirror } from './copies.js';
import type { HopWatcher } from './hops.js';

/** What the calls of one traced client share. */
export interface Tools {
  readonly outbound: HttpOutbound;
  readonly bare: BareClient;
  readonly watchHops: HopWatcher;
}

/** Gives the adapter a copy of the config with our headers, which it may keep, and the caller the original back. */
export function sendCopy(
  config: Config,
  { outbound, bare, watchHops }: Tools,
  begin: (headers: PlainHeaders) => Attempt,
): Promise<AxiosResponse> {
  const adapter = bare.adapterOf(config);
  const isCustom = typeof adapter === 'function';
  const sent = copyConfig(config);
  sent.headers = copyHeaders(config.headers);
  const attempt = begin(new PlainHeaders(sent.headers));
  const checkHops = watchHops(sent, attempt, adapter);
  // Of the config, axios's own adapters change only the headers.
  const handed = isCustom ? copyConfig(sent) : undefined;
  const passage = outbound.passage(attempt);

  const settle = (...outcomes: (Partial<AxiosResponse> | undefined)[]): void => {
    passage.close();
    checkHops?.(outcomes[0]?.request);
    if (handed !== undefined) mirror(sent, handed, config);
    config.headers = copyHeaders(sent.headers ?? config.headers);
    attempt.withdraw(new PlainHeaders(config.headers));
    for (const outcome of outcomes) {
      if (!outcome?.config) continue;
      const isOurs = outcome.config === sent || handed === undefined;
      Reflect.set(outcome, 'config', isOurs ? config : withoutOurHeaders(outcome.config, attempt));
    }
  };
  const succeed = (response: AxiosResponse): AxiosResponse => {
    settle(response);
    attempt.observer?.responded(response?.status, response?.data, response?.request?.socket);
    return response;
  };
  const fail = (error: Partial<AxiosError> | undefined): never => {
    settle(error, error?.response);
    if (attempt.observer !== undefined) tellOfError(attempt.observer, error);
    throw error;
  };
  try {
    return passage.run(() => (isCustom ? adapter(sent) : bare.send(sent))).then(succeed, fail);
  } catch (error) {
    return fail(error as AxiosError);
  }
}

/** For a config that a custom adapter made, from ours or for a request of its own. */
function withoutOurHeaders(config: Config, attempt: Attempt): Config {
  const headers = copyHeaders(config.headers ?? {});
  return attempt.withdraw(new PlainHeaders(headers)) ? Object.assign(copyConfig(config), { headers }) : config;
}

function tellOfError(observer: ClientObserver, error: Partial<AxiosError> | undefined): void {
  const { response, request } = error ?? {};
  // An error also has a response when the connection broke in the middle of the body, which then is missing.
  if (response?.data !== undefined) {
    observer.responded(response.status, response.data, response.request?.socket);
    return;
  }
  // After a timeout in the body, only Node's request has it, inside that of follow-redirects.
  const status = response?.status ?? (request?._currentRequest ?? request)?.res?.statusCode;
  if (status !== undefined) observer.headArrived?.(status, undefined);
  observer.failed(error);
}
