import type { ClientObserver } from '../../../lib/lifecycle/called.js';
import { captureContext } from '../../../lib/lifecycle/capture.js';
import { engineOf } from '../../../lib/lifecycle/engine.js';
import { sentNames } from '../../../lib/lifecycle/sent-names.js';
import { around } from '../../../lib/support/around.js';
import { checkMetadataKeys, type GrpcEnding, type GrpcMetadata } from '../../../lib/support/grpc.js';
import { splitPeer } from '../../../lib/support/host.js';
import type { Tracer } from '../../../lib/tracer/tracer.js';
import { Outbound, type OutboundOptions } from '../core/outbound.js';
import { outgoingCall } from './outgoing.js';

export type GrpcClientTracingOptions = OutboundOptions;

interface CallOptions {
  readonly method_definition: { readonly path: string };
  /** The server's call whose cancellation cancels this one. */
  readonly parent?: { readonly cancelled: boolean } | undefined;
}

interface Listener {
  onReceiveMetadata?(metadata: GrpcMetadata): void;
  onReceiveMessage?(message: unknown): void;
  onReceiveStatus?(status: { readonly code: number; readonly details: string }): void;
}

interface ClientCall {
  start(metadata: GrpcMetadata, listener?: Listener): void;
  sendMessageWithContext(context: { callback?: (error?: Error | null) => void }, message: unknown): void;
  cancelWithStatus(code: number, details: string): void;
  getPeer(): string;
}

/** grpc-js asks for a class of its own as the result, which only a type parameter can stand for. */
type Interceptor = <Options extends CallOptions, Result>(
  options: Options,
  nextCall: (options: Options) => ClientCall,
) => Result;

const CALLER = 'grpcClientTracing';
/** grpc-js types them, but makes no promise about the object that `nextCall` returns. */
const CALL_METHODS = ['start', 'sendMessageWithContext', 'cancelWithStatus', 'getPeer'] as const;
const UNKNOWN_CALL = `${CALLER}: calls go out untraced, because they lack one of ${CALL_METHODS.join(', ')}.`;

/**
 * A client interceptor for @grpc/grpc-js that sends the current values as metadata. Put it last.
 *
 * @example
 * new StockClient(address, credentials, { interceptors: [grpcClientTracing(tracer)] });
 */
export function grpcClientTracing<N extends string>(
  tracer: Tracer<N>,
  options: GrpcClientTracingOptions = {},
): Interceptor {
  const outbound = new Outbound(CALLER, tracer, options);
  const engine = engineOf(CALLER, tracer);
  checkMetadataKeys(CALLER, sentNames(engine));
  /** Tells a second interceptor of this tracer that the call is seen to. */
  const taken = engine.requestKey;

  return <Options extends CallOptions, Result>(callOptions: Options, nextCall: (options: Options) => ClientCall) => {
    const origin = taken in callOptions ? undefined : outbound.origin();
    const call = nextCall({ ...callOptions, [taken]: true });
    if (CALL_METHODS.some((name) => typeof call[name] !== 'function')) {
      outbound.reportOnce(UNKNOWN_CALL);
      return call as Result;
    }
    // Also for a call with no values, which would otherwise get those of whoever opened the connection.
    answerHere(call);
    if (origin === undefined) return call as Result;

    around(call, 'start', (start) => (given, listener) => {
      const metadata = given.clone();
      // Until a call has started, its peer is the channel's target.
      const outgoing = outgoingCall(call.getPeer(), callOptions.method_definition.path, metadata);
      const { observer } = outbound.begin(origin, outgoing);
      try {
        start(metadata, observer === undefined ? listener : observed(call, callOptions, observer, listener));
      } catch (error) {
        observer?.failed(error);
        throw error;
      }
    });
    return call as Result;
  };
}

/** Makes all that comes back from a call run in the context of this moment. */
function answerHere(call: ClientCall): void {
  const here = captureContext();
  around(call, 'start', (start) => (metadata, listener) => {
    start(metadata, {
      onReceiveMetadata: (head) => here(() => listener?.onReceiveMetadata?.(head)),
      onReceiveMessage: (message) => here(() => listener?.onReceiveMessage?.(message)),
      onReceiveStatus: (status) => here(() => listener?.onReceiveStatus?.(status)),
    });
  });
  around(call, 'sendMessageWithContext', (send) => (given, message) => {
    const { callback } = given;
    send(callback ? { ...given, callback: (...args) => here(() => callback(...args)) } : given, message);
  });
}

/** A listener that ends the span before the caller hears of the status, and may end the parent. */
function observed(call: ClientCall, { parent }: CallOptions, observer: ClientObserver, listener?: Listener): Listener {
  let cancelled = false;
  around(call, 'cancelWithStatus', (cancel) => (code, details) => {
    cancelled = true;
    cancel(code, details);
  });
  return {
    onReceiveMetadata: (head) => listener?.onReceiveMetadata?.(head),
    onReceiveMessage: (message) => listener?.onReceiveMessage?.(message),
    onReceiveStatus(status) {
      const ending: GrpcEnding = {
        details: status.details,
        cancelledByCaller: cancelled || parent?.cancelled === true,
      };
      observer.responded(status.code, ending, splitPeer(call.getPeer()));
      listener?.onReceiveStatus?.(status);
    },
  };
}
