import type { ClientObserver } from '../../lifecycle/called.js';
import type { Connection, RpcCall } from '../../lifecycle/served.js';
import { type GrpcEnding, statusNameOf } from '../../support/grpc.js';
import type { Propagation } from '../formats/propagation.js';
import { describeConnection } from '../model/connection.js';
import type { LiveSpan, Scope } from '../model/live-span.js';
import type { Recorder } from '../model/recorder.js';
import type { SpanRecord } from '../model/types.js';
import { describeStatus, METHOD, openRpcSpan, SERVICE, SYSTEM } from './conventions.js';

/** The span of one outbound gRPC call. */
export class RpcClientSpan implements ClientObserver {
  readonly #span: LiveSpan;
  readonly #propagation: Propagation;

  constructor(recorder: Recorder, propagation: Propagation, scope: Scope, call: RpcCall) {
    this.#span = openRpcSpan(recorder, 'client', scope, call);
    this.#propagation = propagation;
  }

  headers(callerSet: (name: string) => boolean): Record<string, string> {
    return this.#propagation.write(this.#span.context, callerSet);
  }

  responded(status: number, { details, cancelledByCaller }: GrpcEnding, connection: Connection | undefined): void {
    const span = this.#span;
    const { record } = span;
    if (record !== undefined) {
      const name = statusNameOf(status);
      describeStatus(record.attributes, name);
      describeConnection(record.attributes, connection);
      if (name === 'UNIMPLEMENTED') forgetMethod(record);
      const wentAsAsked = name === 'OK' || (name === 'CANCELLED' && cancelledByCaller);
      if (!wentAsAsked) span.markFailed({ type: name, message: details || name });
    }
    span.end();
  }

  failed(error: unknown): void {
    this.#span.fail(error);
  }
}

/** A proxy calls whatever path it is asked for, so only the methods that a server knows may name a span. */
function forgetMethod(record: SpanRecord): void {
  record.attributes['rpc.method_original'] = record.name;
  record.attributes[METHOD] = '_OTHER';
  delete record.attributes[SERVICE];
  record.name = SYSTEM;
}
