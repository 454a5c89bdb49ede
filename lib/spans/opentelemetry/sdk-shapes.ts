import { parseTraceState } from '../formats/tracestate.js';
import type { Status } from '../reporters/exported.js';

// What OpenTelemetry's exporters take and give, by shape, so that no version of the SDK has to be installed.

type Value =
  | string
  | number
  | boolean
  | (string | null | undefined)[]
  | (number | null | undefined)[]
  | (boolean | null | undefined)[];
export type ReadableAttributes = Record<string, Value | undefined>;
type Time = [seconds: number, nanos: number];

export interface SpanExporter {
  export(spans: ReadableSpan[], done: (result: { code: number; error?: Error }) => void): void;
  shutdown(): Promise<void>;
  forceFlush?(): Promise<void>;
}

export interface ReadableContext {
  traceId: string;
  spanId: string;
  traceFlags: number;
  traceState?: ReadableTraceState;
  isRemote?: boolean;
}

export interface ReadableScope {
  readonly name: string;
  readonly version?: string;
  readonly schemaUrl?: string;
}

export interface ReadableSpan {
  readonly name: string;
  readonly kind: number;
  readonly spanContext: () => ReadableContext;
  readonly parentSpanContext?: ReadableContext;
  readonly startTime: Time;
  readonly endTime: Time;
  readonly duration: Time;
  readonly status: Status;
  readonly attributes: ReadableAttributes;
  readonly events: { name: string; time: Time; attributes?: ReadableAttributes }[];
  readonly links: { context: ReadableContext; attributes?: ReadableAttributes }[];
  readonly ended: boolean;
  readonly resource: ReadableResource;
  readonly instrumentationScope: ReadableScope;
  readonly droppedAttributesCount: number;
  readonly droppedEventsCount: number;
  readonly droppedLinksCount: number;
  /** Version 1 of the SDK reads these two in place of `parentSpanContext` and `instrumentationScope`. */
  readonly parentSpanId?: string;
  readonly instrumentationLibrary: ReadableScope;
}

export class ReadableResource {
  readonly attributes: ReadableAttributes;
  declare readonly schemaUrl?: string;

  constructor(attributes: object, schemaUrl: string | undefined) {
    this.attributes = attributes as ReadableAttributes;
    if (schemaUrl !== undefined) this.schemaUrl = schemaUrl;
  }

  merge(other: { readonly attributes: object; readonly schemaUrl?: string } | null): ReadableResource {
    return new ReadableResource({ ...this.attributes, ...other?.attributes }, other?.schemaUrl ?? this.schemaUrl);
  }

  getRawAttributes(): [string, Value | undefined][] {
    return Object.entries(this.attributes);
  }
}

export interface ReadableTraceState {
  get(key: string): string | undefined;
  set(key: string, value: string): ReadableTraceState;
  unset(key: string): ReadableTraceState;
  serialize(): string;
}

export function readableTraceState(header: string): ReadableTraceState {
  const members = (): string[] => header.split(',');
  const isOf = (key: string, member: string): boolean => member.startsWith(`${key}=`);
  return {
    get: (key) =>
      members()
        .find((member) => isOf(key, member))
        ?.slice(key.length + 1),
    set: (key, value) => readableTraceState(parseTraceState(`${key}=${value},${header}`) ?? header),
    unset: (key) =>
      readableTraceState(
        members()
          .filter((member) => !isOf(key, member))
          .join(','),
      ),
    serialize: () => header,
  };
}
