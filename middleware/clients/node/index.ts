import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { ClientRequest } from 'node:http';
import { guard } from '../../../lib/support/guard.js';
import { shared } from '../../../lib/support/shared.js';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import type { HostRule } from '../core/hosts.js';
import { HttpOutbound } from '../core/http-outbound.js';
import { presentIn } from '../core/outbound.js';
import { isCachedByField } from '../core/vary.js';
import { onHead, outgoingOf, watchOutcome } from './client-request.js';

export interface TraceHttpClientsOptions {
  /** Which hosts get trace headers. Required, because the calls of every library in the process pass here. */
  hosts: HostRule | readonly HostRule[];
}

const REQUEST_CREATED = 'http.client.request.created';
const BELOW_A_CACHE =
  'A cacheable response varies by a field that traceHttpClients added. A cache in the client has not seen that header, ' +
  "and would give one caller's answer to another. If there is one, set the header before it, from tracer.carrier(): " +
  'with got, in a beforeRequest hook. See "Caches" in docs/integrations/clients.md.';

const undos = shared('httpClients', () => new WeakMap<object, () => void>());

/**
 * Makes every `node:http` and `node:https` call of the process forward the current values, also those inside SDKs.
 * Needs Node 22. Returns a function that undoes it.
 *
 * @example
 * const undo = traceHttpClients(tracer, { hosts: ['*.internal.example'] });
 */
export function traceHttpClients<N extends string>(tracer: Tracer<N>, options: TraceHttpClientsOptions): () => void {
  const outbound = new HttpOutbound('traceHttpClients', tracer, options ?? {});
  if (!outbound.limitsHosts) {
    throw new TypeError(
      'traceHttpClients: hosts is required, since it also sees calls to other companies. For all, say hosts: () => true.',
    );
  }
  checkRuntime();
  const earlier = undos().get(tracer);
  if (earlier !== undefined) return earlier;

  function trace(request: ClientRequest): void {
    const origin = outbound.origin();
    if (origin === undefined) return;
    const outgoing = outgoingOf(request);
    const attempt = outbound.begin(origin, outgoing);
    if (attempt.observer !== undefined) watchOutcome(request, attempt.observer);
    const fields = outbound.above() ? [] : presentIn(outgoing.headers, attempt.fields);
    if (fields.length === 0) return;
    onHead(request, ({ statusCode = 0, headers }) => {
      if (isCachedByField(request.method, statusCode, headers, fields)) outbound.reportOnce(BELOW_A_CACHE);
    });
  }
  // What a subscriber throws is an uncaught exception.
  const onRequest = (message: unknown): void =>
    guard(outbound.report, () => trace((message as { request: ClientRequest }).request));

  subscribe(REQUEST_CREATED, onRequest);
  const undo = (): void => {
    if (undos().get(tracer) !== undo) return;
    undos().delete(tracer);
    unsubscribe(REQUEST_CREATED, onRequest);
  };
  undos().set(tracer, undo);
  return undo;
}

function checkRuntime(): void {
  if (Number.parseInt(process.versions.node, 10) >= 22) return;
  throw new Error(
    `traceHttpClients needs Node 22 or later, but this is ${process.version}. ` +
      'Use traceAxios, tracedFetch or undiciTracing for each client instead.',
  );
}
