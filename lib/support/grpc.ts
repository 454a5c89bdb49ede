import { show } from './options.js';

/* What the server, the client and the spans all need to know of gRPC. */

/** As much of grpc-js's `Metadata` as is used here. */
export interface GrpcMetadata {
  get(key: string): (string | Buffer)[];
  getMap(): Record<string, string | Buffer>;
  set(key: string, value: string): void;
  remove(key: string): void;
  clone(): GrpcMetadata;
}

/** What a client knows of a call's end, besides the status code. */
export interface GrpcEnding {
  readonly details: string;
  readonly cancelledByCaller: boolean;
}

/** In the order of their codes. */
const STATUS_NAMES = [
  'OK',
  'CANCELLED',
  'UNKNOWN',
  'INVALID_ARGUMENT',
  'DEADLINE_EXCEEDED',
  'NOT_FOUND',
  'ALREADY_EXISTS',
  'PERMISSION_DENIED',
  'RESOURCE_EXHAUSTED',
  'FAILED_PRECONDITION',
  'ABORTED',
  'OUT_OF_RANGE',
  'UNIMPLEMENTED',
  'INTERNAL',
  'UNAVAILABLE',
  'DATA_LOSS',
  'UNAUTHENTICATED',
] as const;

export type StatusName = (typeof STATUS_NAMES)[number];

export const statusCodeOf = (name: StatusName): number => STATUS_NAMES.indexOf(name);

/** A handler may fail with any number. gRPC says to read the ones that it does not define as UNKNOWN. */
export const statusNameOf = (code: number | undefined): StatusName => STATUS_NAMES[code ?? -1] ?? 'UNKNOWN';

const KEY = /^[0-9a-z_.-]+$/i;
/** For bytes, or written by gRPC itself, or not allowed in HTTP/2. */
const RESERVED_KEY =
  /-bin$|^grpc-|^(?:te|content-type|user-agent|accept-encoding|keep-alive|proxy-connection|http2-settings)$/i;

/** Throws for a header's name under which gRPC cannot carry text. */
export function checkMetadataKeys(caller: string, names: readonly string[]): void {
  const unfit = names.find((name) => !KEY.test(name) || RESERVED_KEY.test(name));
  if (unfit === undefined) return;
  throw new TypeError(
    `${caller}: gRPC cannot carry ${show(unfit)} as a metadata key. A key has only letters, digits and _.-, does not ` +
      "begin with 'grpc-' or end in '-bin', and is no header of the protocol itself.",
  );
}
