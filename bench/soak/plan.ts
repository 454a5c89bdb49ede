// What the soak's driver and its services agree on.
import type { MethodDefinition } from '@grpc/grpc-js';

/** The gateway sends each request on to one of these, in turn. Their number shares no factor with the faults' 50. */
export const BACKENDS = ['Koa', 'Fastify', 'Nest', 'Hono', 'Hapi', 'WebSocket', 'gRPC'] as const;

export type Backend = (typeof BACKENDS)[number];

export interface Counts {
  started: number;
  stopped: number;
  wrongIds: number;
  spansEnded: number;
  spansReportedLost: number;
  otherErrors: number;
}

export interface Tally extends Counts {
  ports: Record<string, number>;
  heap: number;
}

const toBytes = (text: string): Buffer => Buffer.from(text);

/** Takes `<fault>/<ID>`, as a WebSocket message does, and answers with the ID that it saw. */
export const GRPC_METHOD: MethodDefinition<string, string> = {
  path: '/soak.Backend/Work',
  requestStream: false,
  responseStream: false,
  requestSerialize: toBytes,
  requestDeserialize: String,
  responseSerialize: toBytes,
  responseDeserialize: String,
};
