import type { PeerCertificate } from 'node:tls';
import type { Connection } from '../../../lib/lifecycle/served.js';
import type { GrpcMetadata } from '../../../lib/support/grpc.js';

/* As much of grpc-js's server as is used here. What is optional came after 1.10. */

/** What `trust` and `seed` get: the parts of the handler's `call` that are there before the handler. */
export interface GrpcRequest {
  readonly metadata: GrpcMetadata;
  /** `/package.Service/Method`. */
  getPath(): string;
  getPeer(): string;
  /** `undefined` with a version of grpc-js that lacks it. */
  getAuthContext(): AuthContext | undefined;
}

interface AuthContext {
  readonly transportSecurityType?: string | undefined;
  readonly sslPeerCertificate?: PeerCertificate | undefined;
}

export interface Status {
  readonly code: number;
  readonly details: string;
  readonly metadata?: GrpcMetadata | null | undefined;
}

export interface Listener {
  onReceiveMetadata(metadata: GrpcMetadata): void;
  onReceiveMessage(message: unknown): void;
  onReceiveHalfClose(): void;
  /** Comes at the end of every call, not only of a cancelled one. */
  onCancel(): void;
}

export interface ServerCall {
  start(listener: Listener): void;
  sendMetadata(metadata: GrpcMetadata): void;
  sendMessage(message: unknown, callback: () => void): void;
  sendStatus(status: Status): void;
  getPeer(): string;
  getDeadline(): Date | number;
  getHost?(): string;
  getAuthContext?(): AuthContext;
  getConnectionInfo?(): Connection;
}
