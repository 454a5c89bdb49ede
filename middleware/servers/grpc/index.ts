import { sentNames } from '../../../lib/lifecycle/sent-names.js';
import { around } from '../../../lib/support/around.js';
import { checkMetadataKeys } from '../../../lib/support/grpc.js';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import type { Exchange } from '../core/exchange.js';
import { Inbound, type InboundOptions } from '../core/inbound.js';
import { GrpcIncoming } from './incoming.js';
import { GrpcResponse } from './response.js';
import type { GrpcRequest, Listener, ServerCall } from './shapes.js';
import { onlyOldGrpcIsLoaded } from './version.js';

export type { GrpcRequest };
export type GrpcServerTracingOptions = InboundOptions<GrpcRequest>;

/** grpc-js asks for a class of its own as the result, which only a type parameter can stand for. */
type ServerInterceptor = <Result>(method: { readonly path: string }, call: ServerCall) => Result;

const CALLER = 'grpcServerTracing';

/**
 * A server interceptor for @grpc/grpc-js that gives each call a lifecycle. Put it first.
 *
 * @example
 * new Server({ interceptors: [grpcServerTracing(tracer)] });
 */
export function grpcServerTracing<N extends string>(
  tracer: Tracer<N>,
  options: GrpcServerTracingOptions = {},
): ServerInterceptor {
  const inbound = new Inbound(CALLER, tracer, options);
  checkMetadataKeys(CALLER, sentNames(inbound.engine));
  if (onlyOldGrpcIsLoaded()) {
    inbound.engine.report(new TypeError(`${CALLER} needs @grpc/grpc-js 1.10 or later. An older server ignores it.`));
  }
  // The call is wrapped in place, and so shows what grpc-js itself sends on it, such as the status at the deadline.
  return <Result>({ path }: { readonly path: string }, call: ServerCall) => {
    around(call, 'start', (start) => (listener) => start(inLifecycle(inbound, path, call, listener)));
    return call as Result;
  };
}

function inLifecycle(inbound: Inbound<GrpcRequest>, path: string, call: ServerCall, listener: Listener): Listener {
  let exchange: Exchange | undefined;
  /** Only for the interceptor that began the lifecycle. */
  let response: GrpcResponse | undefined;
  const inside = (task: () => void): void => (exchange === undefined ? task() : exchange.run(task));
  return {
    onReceiveMetadata(metadata) {
      exchange = inbound.find(metadata);
      if (exchange === undefined) {
        const incoming = new GrpcIncoming(path, call, metadata);
        exchange = inbound.begin(incoming, incoming);
        // Not enumerable: metadata is often logged or compared.
        Object.defineProperty(metadata, inbound.engine.requestKey, { value: exchange });
        response = new GrpcResponse(call, exchange, metadata, inbound.echoes);
      }
      inside(() => listener.onReceiveMetadata(metadata));
    },
    onReceiveMessage: (message) => inside(() => listener.onReceiveMessage(message)),
    onReceiveHalfClose: () => inside(() => listener.onReceiveHalfClose()),
    onCancel() {
      // Judged first, because a listener may still try to answer.
      const outcome = response?.outcome;
      try {
        inside(() => listener.onCancel());
      } finally {
        if (outcome !== undefined) exchange?.end(outcome);
      }
    },
  };
}
