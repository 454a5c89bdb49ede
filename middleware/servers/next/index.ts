import type { IncomingMessage } from 'node:http';
import { engineOf } from '../../../lib/lifecycle/engine.js';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import { HttpOutbound } from '../../clients/core/http-outbound.js';
import type { OutboundOptions } from '../../clients/core/outbound.js';
import { INBOUND_RULES, type InboundOptions } from '../core/inbound.js';
import { shieldCachedWork } from './cached-work.js';
import { FetchLayers } from './fetch-layers.js';
import { CALLER, oneTracer } from './one-tracer.js';
import { traceRequests } from './requests.js';

export interface NextTracingOptions extends InboundOptions<IncomingMessage>, OutboundOptions {
  /** Writes our values into the request's own headers, for rewrites and edge code. Default: true. */
  forward?: boolean | undefined;
}

/** It keeps what it fetches under the image's URL alone. A base path may come first. */
const IMAGE_OPTIMIZER = /^[^?]*\/_next\/image\b/;

/**
 * Gives each request of a Next.js server a lifecycle, and its `fetch` calls the values. Call it in a file that
 * `instrumentation` imports. Next evaluates that file many times: the first call makes the tracer, and its options stand.
 *
 * @example
 * export const tracer = nextTracing(() => Tracer.create('X-Trace-ID'), { hosts: ['*.internal.example'] });
 */
export function nextTracing<T extends Pick<Tracer, 'isActive'>>(create: () => T, options: NextTracingOptions = {}): T {
  return oneTracer(create, (tracer) => install(tracer, options));
}

function install(tracer: object, options: NextTracingOptions): void {
  const engine = engineOf(CALLER, tracer);
  const layers = new FetchLayers(tracer, new HttpOutbound(CALLER, tracer, options, INBOUND_RULES));
  const { hosts: _forCalls, ...serverOptions } = options;

  let isShielded: boolean | undefined;
  const addFields = (): void => layers.addFields();
  layers.addTraces();
  // Nothing is looked for, or missed, in a process that serves no request, such as a worker of `next build`.
  traceRequests(tracer, serverOptions, (req, lifecycle) => {
    isShielded ??= shieldCachedWork(engine, addFields);
    layers.check();
    if (isShielded) addFields();
    if (IMAGE_OPTIMIZER.test(req.url ?? '')) layers.withholdFields(lifecycle);
  });
}
