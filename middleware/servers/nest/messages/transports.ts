import { type ErrorHandler, guard } from '../../../../lib/support/guard.js';
import type { NestRequest } from '../request.js';

/** What a transport says about a message, beside its payload. */
export interface Envelope {
  /** `undefined` for a custom transport. */
  readonly system?: string;
  /** By names in any case, and unchecked. */
  readonly headers: unknown;
  /** What `tracer.of` takes. A custom transport may have one context for all. */
  readonly holder?: object;
  readonly socket?: NestRequest['socket'];
}

interface GrpcMetadata {
  getMap(): object;
}

/** The methods of all of Nest's contexts together. Each transport is known by one that only it has. */
interface Context extends Partial<GrpcMetadata> {
  getSocketRef?(): { netSocket?: NestRequest['socket'] };
  getChannel?(): string;
  getChannelRef?(): object;
  getSubject?(): string;
  getPartition?(): number;
  getPacket?(): { properties?: { userProperties?: object } } | undefined;
  getMessage?(): { headers?: object; properties?: { headers?: object } };
  getHeaders?(): NatsHeaders | undefined;
  getMetadata?(): unknown;
}

interface NatsHeaders {
  keys(): Iterable<string>;
  get(name: string): unknown;
}

/** Takes a handler's arguments, and the function that gives the `metadata` of a packet. */
export function envelopeOf(data: unknown, context: unknown, metadata: () => unknown, report: ErrorHandler): Envelope {
  return guard(report, () => readEnvelope(data, Object(context), metadata)) ?? { headers: undefined };
}

function readEnvelope(data: unknown, context: Context, metadata: () => unknown): Envelope {
  const envelope = (system: string, headers: unknown): Envelope => ({ system, headers, holder: context });
  const inPacket = (): unknown => metadata() ?? context.getMetadata?.();

  if (context.getSocketRef) return { ...envelope('tcp', inPacket()), socket: context.getSocketRef().netSocket };
  if (context.getChannel) return envelope('redis', inPacket());
  if (context.getChannelRef) return envelope('rabbitmq', context.getMessage?.().properties?.headers);
  if (context.getPartition) return envelope('kafka', context.getMessage?.().headers);
  if (context.getPacket) return envelope('mqtt', context.getPacket()?.properties?.userProperties);
  if (context.getSubject) return envelope('nats', recordOf(context.getHeaders?.()));

  // With `@GrpcStreamCall`, the call comes in place of the payload.
  const grpc: Partial<GrpcMetadata> | undefined = context.getMap ? context : Object(data).metadata;
  if (typeof grpc?.getMap === 'function') return { system: 'grpc', headers: grpc.getMap(), holder: grpc };
  return { headers: context.getMetadata?.() };
}

function recordOf(headers: NatsHeaders | undefined): object | undefined {
  return headers && Object.fromEntries([...headers.keys()].map((name) => [name, headers.get(name)]));
}
