import type { RpcCall } from '../../../lib/lifecycle/served.js';
import type { GrpcMetadata } from '../../../lib/support/grpc.js';
import { splitPeer } from '../../../lib/support/host.js';
import type { LowerCaseHeaders } from '../../../lib/values/seed.js';
import type { Incoming } from '../core/incoming.js';
import type { GrpcRequest, ServerCall } from './shapes.js';

/** A gRPC call, as the core and the user's callbacks see it. */
export class GrpcIncoming implements Incoming, GrpcRequest {
  readonly headers: LowerCaseHeaders;
  readonly metadata: GrpcMetadata;
  readonly #path: string;
  readonly #call: ServerCall;

  constructor(path: string, call: ServerCall, metadata: GrpcMetadata) {
    this.headers = metadata.getMap();
    this.metadata = metadata;
    this.#path = path;
    this.#call = call;
  }

  getPath(): string {
    return this.#path;
  }

  getPeer(): string {
    return this.#call.getPeer();
  }

  getAuthContext(): ReturnType<GrpcRequest['getAuthContext']> {
    return this.#call.getAuthContext?.();
  }

  describe(): RpcCall {
    const connection = this.#call.getConnectionInfo?.() ?? splitPeer(this.getPeer());
    return { protocol: 'grpc', path: this.#path, authority: this.#call.getHost?.(), connection };
  }

  rewrite(name: string, value: string | undefined): void {
    if (value === undefined) this.metadata.remove(name);
    else this.metadata.set(name, value);
  }
}
