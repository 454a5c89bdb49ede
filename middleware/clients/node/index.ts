import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { ClientRequest, IncomingMessage } from 'node:http';
import type { ClientObserver } from '../../../lib/lifecycle/called.js';
import { guard } from '../../../lib/support/guard.js';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import type { HostRule } from '../core/hosts.js';
import { HttpOutbound } from '../core/http-outbound.js';
import { outgoingOf, watchOutcome } from './client-request.js';

export interface TraceHttpClientsOptions {
  /** Which hosts get trace headers. Required, because the calls of every library in the process pass here. */
  hosts: HostRule | readonly HostRule[];
}

interface Message {
  request: ClientRequest;
  response: IncomingMessage;
}

const REQUEST_CREATED = 'http.client.request.created';
/** Despite its name, it is published when the head has arrived. */
const HEAD_ARRIVED = 'http.client.response.finish';

const undos = new WeakMap<object, () => void>();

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
  const earlier = undos.get(tracer);
  if (earlier !== undefined) return earlier;

  // A `response` listener would keep Node from discarding a response that nobody asked for.
  const observers = new WeakMap<ClientRequest, ClientObserver>();
  // What a subscriber throws is an uncaught exception.
  const guarded = (hear: (message: Message) => void) => (message: unknown) =>
    guard(outbound.report, () => hear(message as Message));
  const onRequest = guarded(({ request }) => {
    const origin = outbound.origin();
    const observer = origin && outbound.begin(origin, outgoingOf(request)).observer;
    if (observer === undefined) return;
    observers.set(request, observer);
    watchOutcome(request, observer);
  });
  const onHead = guarded(({ request, response }) =>
    observers.get(request)?.responded(response.statusCode ?? 0, response, response.socket),
  );

  subscribe(REQUEST_CREATED, onRequest);
  subscribe(HEAD_ARRIVED, onHead);
  const undo = (): void => {
    if (undos.get(tracer) !== undo) return;
    undos.delete(tracer);
    outbound.isNodeHttpTraced = false;
    unsubscribe(REQUEST_CREATED, onRequest);
    unsubscribe(HEAD_ARRIVED, onHead);
  };
  undos.set(tracer, undo);
  outbound.isNodeHttpTraced = true;
  return undo;
}

function checkRuntime(): void {
  if (Number.parseInt(process.versions.node, 10) >= 22) return;
  throw new Error(
    `traceHttpClients needs Node 22 or later, but this is ${process.version}. ` +
      'Use traceAxios, tracedFetch or undiciTracing for each client instead.',
  );
}
