import type { Outcome, RpcCall, ServerObserver } from '../../lifecycle/served.js';
import { type StatusName, statusNameOf } from '../../support/grpc.js';
import { messageOf } from '../../support/guard.js';
import type { LiveSpan, Scope } from '../model/live-span.js';
import type { Recorder } from '../model/recorder.js';
import { describeStatus, openRpcSpan } from './conventions.js';

/** The statuses that the conventions blame on the server. The others are like HTTP's 4xx. */
const FAILURES = new Set<StatusName>([
  'UNKNOWN',
  'DEADLINE_EXCEEDED',
  'UNIMPLEMENTED',
  'INTERNAL',
  'UNAVAILABLE',
  'DATA_LOSS',
]);

/** The span of one inbound gRPC call. */
export class RpcServerSpan implements ServerObserver<Scope> {
  readonly scope: LiveSpan;
  #details = '';

  constructor(recorder: Recorder, outer: Scope, call: RpcCall) {
    this.scope = openRpcSpan(recorder, 'server', outer, call);
    const { record } = this.scope;
    const client = call.connection?.remoteAddress;
    if (record !== undefined && client !== undefined) record.attributes['client.address'] = client;
  }

  /** An interceptor sees no error, only the details of the status. */
  caught(details: unknown): void {
    if (this.scope.isRecording) this.#details = messageOf(details);
  }

  end({ status }: Outcome): void {
    const span = this.scope;
    const name = statusNameOf(status);
    if (span.record !== undefined) describeStatus(span.record.attributes, name);
    if (FAILURES.has(name)) span.markFailed({ type: name, message: this.#details || name });
    span.end();
  }
}
