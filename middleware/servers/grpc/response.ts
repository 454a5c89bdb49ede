import type { Outcome } from '../../../lib/lifecycle/served.js';
import { around } from '../../../lib/support/around.js';
import { type GrpcMetadata, type StatusName, statusCodeOf, statusNameOf } from '../../../lib/support/grpc.js';
import type { Exchange } from '../core/exchange.js';
import type { ServerCall, Status } from './shapes.js';

/** grpc-js sends these of its own accord too, from outside the lifecycle, so they prove no lost context. */
const SENT_BY_GRPC = new Set<StatusName>(['DEADLINE_EXCEEDED', 'RESOURCE_EXHAUSTED', 'UNIMPLEMENTED', 'INTERNAL']);

/** A client's deadline passes a little before the server's copy of it, and all that the server hears is a cancel. */
const DEADLINE_SLACK_MS = 50;

/** Watches what is sent on a call: echoes on it, and knows how it ended. */
export class GrpcResponse {
  readonly #call: ServerCall;
  readonly #exchange: Exchange;
  /** The class of the request's metadata, if there is to be an echo. */
  readonly #Metadata: (new () => GrpcMetadata) | undefined;
  #hasHead = false;
  #status: number | undefined = undefined;

  constructor(call: ServerCall, exchange: Exchange, request: GrpcMetadata, echoes: boolean) {
    this.#call = call;
    this.#exchange = exchange;
    this.#Metadata = echoes ? (request.constructor as new () => GrpcMetadata) : undefined;

    around(call, 'sendMetadata', (send) => (metadata) => {
      this.#begin();
      this.#hasHead = true;
      send(this.#withEcho(metadata) ?? metadata);
    });
    around(call, 'sendMessage', (send) => (message, callback) => {
      this.#begin();
      send(message, () => exchange.run(callback));
    });
    around(call, 'sendStatus', (send) => (status) => send(this.#conclude(status)));
  }

  get outcome(): Outcome {
    if (this.#status !== undefined) return { status: this.#status, complete: true };
    const isLate = Date.now() + DEADLINE_SLACK_MS >= Number(this.#call.getDeadline());
    return { status: statusCodeOf(isLate ? 'DEADLINE_EXCEEDED' : 'CANCELLED'), complete: false };
  }

  #begin(): void {
    this.#exchange.checkContext();
    this.#exchange.stopChecking();
  }

  #conclude(status: Status): Status {
    const name = statusNameOf(status.code);
    if (!SENT_BY_GRPC.has(name)) this.#begin();
    if (this.#status === undefined && name !== 'OK') this.#exchange.observer?.caught(status.details);
    this.#status ??= status.code;
    // The trailers are what a client's error shows. A head sent just for the echo would stop it from retrying.
    const metadata = this.#hasHead && name === 'OK' ? undefined : this.#withEcho(status.metadata);
    return metadata === undefined ? status : { ...status, metadata };
  }

  /** A copy, because a handler may send the same metadata on every call. */
  #withEcho(given: GrpcMetadata | null | undefined): GrpcMetadata | undefined {
    if (this.#Metadata === undefined) return undefined;
    const metadata = given?.clone() ?? new this.#Metadata();
    this.#exchange.lifecycle.forEach((name, value) => {
      if (metadata.get(name).length === 0) metadata.set(name, value);
    });
    return metadata;
  }
}
